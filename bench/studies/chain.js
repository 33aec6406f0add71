// How often each search recovers the order, in the three designs of the conditional Poisson paper's Table 3.
// Usage: node bench/studies/chain.js [replicates]
import { buildModel, fitConditionalPoisson, TallyfitError } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';

const ROWS = 200;
const replicates = Number(process.argv[2] ?? 1000);

/** For each response: its intercept, its slope on x, and its slopes on the earlier responses. */
const DESIGNS = [
  [
    [1, 0.5],
    [2, -0.5, 0.1],
    [1, 0.5, -0.1, 0.1],
    [2, -0.5, 0.1, -0.1, 0.1],
  ],
  [
    [3, -0.5],
    [3, 0.5, -0.1],
    [1, -0.5, 0, 0.1],
    [3, -0.5, -0.1, 0, 0.1],
    [3, -0.5, 0, 0, 0.1, -0.1],
  ],
  [
    [3.5, 1],
    [3, 1.5, -0.01],
    [3.5, 1.5, -0.1, 0.1],
    [3, 0, -0.05, 0, 0.05],
    [3, 0, -0.01, 0, -0.01, 0.01],
    [3, 1, 0, 0.01, 0, 0, -0.05],
  ],
];

/** @param {boolean} flag @returns {number} */
const percent = (flag) => (flag ? 100 : 0);

/**
 * One data set's outcomes, as percentages.
 * @param {number[][]} design @param {number} seed @returns {Record<string, number>}
 */
function replicate(design, seed) {
  const truth = design.map((_, k) => `y${k + 1}`);
  const terms = ['(Intercept)', 'x', ...truth];
  const values = design.flatMap((row, k) => row.map((value, j) => [`${truth[k]} ~ ${terms[j]}`, value]));
  const random = createRandom({ seed });
  // Our choice of distribution for the predictor.
  const x = random.uniform(ROWS);
  const options = { responses: truth, predictors: ['x'] };
  const model = buildModel('conditional-poisson', { ...options, data: { x }, parameters: Object.fromEntries(values) });
  const data = { x, ...model.simulate({ seed }) };

  // The searches get the responses shuffled, so that the listed order tells them nothing.
  const keys = random.uniform(truth.length);
  const responses = [...truth.keys()].sort((a, b) => keys[a] - keys[b]).map((k) => truth[k]);
  const [greedy, best] = ['greedy', 'best'].map((order) =>
    fitConditionalPoisson(data, { ...options, responses, order }),
  );
  const given = fitConditionalPoisson(data, options);
  const isRight = `${best.order}` === `${truth}`;
  const warns = best.warnings.some(({ code }) => code === 'ambiguous-order');
  const covered = values.filter(([name, value]) => {
    const { lower, upper } = given.confint(name);
    return lower <= value && value <= upper;
  });
  return {
    'greedy right': percent(`${greedy.order}` === `${truth}`),
    'best right': percent(isRight),
    'truth in best six': percent(isRight || best.selection.runnersUp.some(({ order }) => `${order}` === `${truth}`)),
    'best warns': percent(warns),
    'best wrong, unwarned': percent(!isRight && !warns),
    '95% intervals cover': (100 * covered.length) / values.length,
    'not converged': percent([greedy, best, given].some(({ converged }) => !converged)),
  };
}

/**
 * Null for a data set whose counts explode, as the chain allows.
 * @param {number[][]} design @param {number} seed @returns {Record<string, number> | null}
 */
function attempt(design, seed) {
  try {
    return replicate(design, seed);
  } catch (error) {
    if (error instanceof TallyfitError && error.code === 'limit-exceeded') return null;
    throw error;
  }
}

DESIGNS.forEach((design, index) => {
  const outcomes = Array.from({ length: replicates }, (_, i) => attempt(design, 1e6 * index + i + 1)).filter(Boolean);
  const keys = Object.keys(outcomes[0]);
  if (index === 0)
    console.log(`| responses | data sets | ${keys.join(' | ')} |\n| --: | --: |${' --: |'.repeat(keys.length)}`);
  const means = keys.map((key) => outcomes.reduce((sum, outcome) => sum + outcome[key], 0) / outcomes.length);
  console.log(`| ${design.length} | ${outcomes.length} | ${means.map((mean) => `${mean.toFixed(1)}%`).join(' | ')} |`);
});
