// A table with blank labels, and what is asked of fits to it. test/fixtures/blank-levels.json has the answers of the
// release that wrote format 2.
const rows = Array.from({ length: 36 }, (_, i) => i);
export const blanks = {
  y: rows.map((i) => ((i * 7) % 5) + 3 * (i % 4) + (i % 3)),
  site: rows.map((i) => ['reef', '', 'NA'][i % 3]),
  nest: rows.map((i) => ['a', 'b', '', 'c'][i % 4]),
};

export const BLANK_FITS = {
  glm: ['fitGlm', { formula: 'y ~ site', family: 'poisson' }],
  comparison: ['fitGlm', { formula: 'y ~ I(site == "reef")', family: 'poisson' }],
  mixed: ['fitMixed', { formula: 'y ~ site + (1 | nest)', family: 'poisson' }],
  compound: ['fitCompoundPoisson', { response: 'y', stratum: 'nest', marks: 'geometric' }],
};

export function useFit({ logLikOf, marginalMeans, predictTotal }, fit) {
  const estimates = (results) => results.map(({ estimate }) => estimate);
  const common = [...fit.predict(blanks).y.slice(0, 4), ...fit.predict({ site: ['', 'reef'], nest: ['', ''] }).y];
  if (fit.model !== 'glm') return [...common, logLikOf(fit, blanks)];
  return [
    ...common,
    logLikOf(fit, blanks),
    ...estimates(predictTotal(fit, blanks, { by: ['site'] })),
    ...estimates(marginalMeans(fit, { by: ['site'] }).means),
  ];
}
