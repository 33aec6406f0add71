// A generous estimate of a job's peak memory, from its shape alone. docs/runtimes.md gives the formula.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const listOf = (value) => (Array.isArray(value) ? value : []);

/** The program itself, and a request's parsed body. @param {number} bodyBytes @returns {number} MB */
export const bodyMegabytes = (bodyBytes) => 32 + (8 * bodyBytes) / 1e6;

/** @param {object} table @returns {{ rows: number, names: string[], column: (name: string) => unknown[] }} */
function shapeOf(table) {
  if (Array.isArray(table)) {
    return {
      rows: table.length,
      names: Object.keys(table[0] ?? {}),
      column: (name) => table.map((row) => row?.[name]),
    };
  }
  const names = Object.keys(table ?? {});
  return { rows: listOf(table?.[names[0]]).length, names, column: (name) => listOf(table?.[name]) };
}

/** The pieces of `text` between any of `separators`, outside brackets. */
function split(text, separators) {
  const pieces = [''];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === '(') - Number(character === ')');
    if (depth === 0 && separators.includes(character)) pieces.push('');
    else pieces[pieces.length - 1] += character;
  }
  return pieces.map((piece) => piece.trim());
}

/** Counts the columns of designs, erring high. It notes a formula's groupings on the way. */
function counter({ names, column }, factors) {
  const levels = (name) => new Set(column(name)).size;
  const namesIn = (text) =>
    names.filter((name) => text.split(/[^\p{L}\d_.]+/u).includes(name) || text.includes(`\`${name}\``));
  const isFactor = (name) => factors.includes(name) || column(name).some((value) => typeof value === 'string');
  const width = (name) => (isFactor(name) ? levels(name) : 1);
  const groups = [];

  function ofFormula(text, depth = 0) {
    if (depth > 40) return Infinity;
    const inner = (piece) => ofFormula(piece, depth + 1);
    const [terms, bars, crossed, joined, powers] = ['+-', '|', '*/', ':', '^'].map((signs) => split(text, signs));
    if (bars.length > 1) {
      groups.push({ effects: 1 + inner(bars[0]), levels: namesIn(bars.at(-1)).reduce((n, by) => n * levels(by), 1) });
      return 0;
    }
    if (terms.length > 1) return sum(terms.map(inner));
    if (crossed.length > 1) return crossed.reduce((n, piece) => n * (1 + inner(piece)), 1) - 1;
    if (joined.length > 1) return joined.reduce((n, piece) => n * inner(piece), 1);
    if (powers.length > 1) return inner(powers[0]) ** Number(powers[1]);
    if (text.startsWith('(')) return inner(text.slice(1, -1));
    if (text === '.') return sum(names.map(width));
    const numbers = (text.match(/\b\d+\b/g) ?? []).map(Number);
    if (/^(poly|ns|bs)\(/.test(text)) return 3 + (text.includes('knots') ? numbers.length : Math.max(0, ...numbers));
    return sum(namesIn(text).map(/factor\(|relevel\(/.test(text) ? levels : width));
  }

  const partsOf = (term) => (names.includes(term) ? [term] : Array.isArray(term) ? term : String(term).split(':'));
  const ofTerm = (term) => partsOf(term).reduce((n, name) => n * width(name), 1);
  const terms = ({ formula, predictors }) =>
    1 +
    (typeof formula === 'string' ? ofFormula(formula.split('~').at(-1).trim()) : sum(listOf(predictors).map(ofTerm)));
  return { terms, levels, groups };
}

/** @param {string} model @param {object} table @param {object} options @param {number} bodyBytes @returns {number} MB */
export function fitMegabytes(model, table, options, bodyBytes) {
  const shape = shapeOf(table);
  const { rows } = shape;
  const { terms, levels, groups } = counter(shape, listOf(options.factors));
  const responses = Object.values(options.responses ?? [0]);
  const r = responses.length;
  const own = responses.filter((response) => response?.predictors).map(terms);
  const ofZeros = options.zeros ? terms(options.zeros) : 0;
  const common = terms(options);
  const t = Math.max(common, ...own) + ofZeros;
  const dense = (parameters) => 120 * parameters ** 2;
  const sizes = groups.map((group) => group.effects * Math.min(rows, group.levels));
  const ofFactors = t + (options.rank ?? 2) + 1;
  const ofModel = {
    'latent-gaussian': dense(r * t + (r * (r + 1)) / 2),
    'conditional-poisson': dense(r * t + (r * (r - 1)) / 2) + (options.order === 'best' ? 16 * r * 2 ** r : 0),
    'latent-factors': r * ofFactors * (2000 + 200 * ofFactors) + 16 * rows * ofFactors ** 2,
    'compound-poisson': levels(options.stratum) * (options.method === 'mcem' ? 40_000 : 15_000),
    mixed:
      dense(t) +
      // Saving the fit works out its posterior, and writes numbers for each effect and each pair that shares a row.
      2000 * sum(sizes) +
      rows * (200 * groups.length + 40 * sum(groups.map(({ effects }) => effects)) ** 2) +
      24 * (sum(sizes) - Math.max(0, ...sizes)) ** 2,
  };
  return (
    bodyMegabytes(bodyBytes) +
    (rows * (40 * r + 12 * (common + sum(own) + ofZeros)) + (ofModel[model] ?? dense(t))) / 1e6
  );
}

/** @param {object} fit @param {object} table @param {number} bodyBytes @returns {number} MB */
export function predictionMegabytes({ parameters }, table, bodyBytes) {
  const coefficients = parameters.map(({ name }) => name.split(' ~ ')).filter((sides) => sides.length > 1);
  const [responses, terms] = [0, 1].map((side) => new Set(coefficients.map((sides) => sides[side])).size || 1);
  return bodyMegabytes(bodyBytes) + (shapeOf(table).rows * (200 * responses + 12 * terms)) / 1e6;
}
