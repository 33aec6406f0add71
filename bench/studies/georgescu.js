// Repeats the simulation studies of Georgescu et al. (2014), and prints their figures beside ours.
// Usage: node bench/studies/georgescu.js [table numbers, or "seeds" for the check of Monte Carlo errors]
import { buildModel, fitLatentGaussian } from '../../dist/esm/index.js';
import { simulationStudy } from '../../dist/esm/parallel.js';

const NAMES = ['a ~ (Intercept)', 'b ~ (Intercept)', 'var(a)', 'cor(a, b)', 'var(b)'];
const HEADS = ['μ₁', 'μ₂', 'σ₁²', 'r', 'σ₂²'];
const REPLICATES = 1000;

/**
 * @param {'poisson' | 'binomial'} family The first response's; the second is Poisson.
 * @param {number[]} truth In the order of NAMES.
 * @param {number} rows
 * @returns {{ model: import('../../src/index.js').KnownModel, data: object, responses: object }}
 */
function design(family, [first, second, varianceA, r, varianceB], rows) {
  const values = [first, second, varianceA, r * Math.sqrt(varianceA * varianceB), varianceB];
  const parameters = Object.fromEntries(NAMES.with(3, 'cov(a, b)').map((name, j) => [name, values[j]]));
  const data = { trials: Array(rows).fill(10) };
  const responses = { a: family === 'binomial' ? { family, trials: 'trials' } : family, b: 'poisson' };
  return { model: buildModel('latent-gaussian', { data, responses, parameters }), data, responses };
}

/**
 * @param {'poisson' | 'binomial'} family @param {number[]} truth @param {number} rows
 * @param {string} method @param {number} replicates
 * @returns {Promise<import('../../src/index.js').Study>}
 */
function study(family, truth, rows, method, replicates = REPLICATES) {
  const { model } = design(family, truth, rows);
  return simulationStudy(model, { replicates, parameters: NAMES, seed: rows, refit: { method } });
}

/** The paper's coverage, in percent: of the estimate ± 1.96 standard errors. Without one, the interval misses. */
function symmetricCoverage(
  /** @type {import('../../src/index.js').StudiedParameter} */ { truth, estimates, stdErrors },
) {
  const hits = estimates.filter((estimate, i) => Math.abs(estimate - truth) <= 1.96 * stdErrors[i]);
  return (100 * hits.length) / estimates.length;
}

/** @type {Record<string, (parameter: import('../../src/index.js').StudiedParameter) => string>} */
const FIGURES = {
  mean: ({ mean }) => mean.toFixed(2).replace('-0.00', '0.00'),
  'mean asymptotic SD': ({ meanStdError }) => meanStdError.toFixed(2),
  'empirical SD': ({ empiricalSd }) => empiricalSd.toFixed(2),
  'coverage, %': (parameter) => symmetricCoverage(parameter).toFixed(1),
};

/** @param {unknown[]} cells */
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

/** @param {string} title @param {string[]} heads */
function printHead(title, heads) {
  console.log(`\n${title}\n`);
  printRow(heads);
  printRow(heads.map(() => '---'));
}

/** @param {import('../../src/index.js').Study} result @returns {string} */
const account = ({ replicates, failed, warnings }) =>
  [`${replicates} replicates`, `${failed} failed`, ...warnings.map(({ code, count }) => `${count} ${code}`)].join(', ');

/** @param {import('../../src/index.js').Study} result @param {string[]} paper A line for each of FIGURES. @param {unknown[]} label */
function printBeside(result, paper, label = []) {
  Object.entries(FIGURES).forEach(([figure, of], i) => {
    const theirs = paper[i].split(' ');
    printRow([...label, figure, ...result.parameters.map((parameter, j) => `${of(parameter)} (${theirs[j]})`)]);
  });
}

/** @type {Record<string, () => Promise<void>>} */
const TABLES = {
  async 1() {
    const result = await study('poisson', [1, 0, 0.5, -0.3, 2], 400, 'mcem', 400);
    printHead(`Table 1, by mcem: ${account(result)}`, ['ours (paper)', ...HEADS]);
    printBeside(result, [
      '1.00 0.00 0.49 -0.30 1.98',
      '0.06 0.10 0.07 0.10 0.27',
      '0.06 0.09 0.07 0.08 0.23',
      '96 99 97 95 97',
    ]);
  },

  async 2() {
    printHead('Table 2: mean ± 1.96 empirical SD, ours (paper)', ['true μ, σ²', 'μ', 'σ²', 'r', 'refits']);
    for (const [mean, variance, ...paper] of [
      [2, 2, '0.475 ± 0.2', '0.41 ± 0.23', '-0.78 ± 0.35'],
      [2, 100, '-0.97 ± 0.18', '3.35 ± 0.2', '-0.88 ± 0.2'],
      [100, 2, '4.6 ± 0.02', '0.001 ± 0.002', '-0.09 ± 1.8'],
    ]) {
      const spread = Math.log1p(variance / mean ** 2);
      const centre = Math.log(mean) - spread / 2;
      const result = await study('poisson', [centre, centre, spread, -0.9, spread], 400, 'quadrature');
      const cells = [0, 2, 3].map((j, i) => {
        const { mean, empiricalSd } = result.parameters[j];
        return `${mean.toPrecision(3)} ± ${(1.96 * empiricalSd).toPrecision(2)} (${paper[i]})`;
      });
      printRow([`${centre.toPrecision(3)}, ${spread.toPrecision(3)}`, ...cells, account(result)]);
    }
  },

  async 3() {
    const result = await study('binomial', [0, 0, 2, -0.8, 1], 400, 'quadrature');
    printHead(`Table 3: ${account(result)}`, ['ours (paper)', ...HEADS]);
    printBeside(result, [
      '0.00 -0.01 2.00 -0.80 1.00',
      '0.08 0.08 0.22 0.05 0.14',
      '0.08 0.08 0.22 0.05 0.14',
      '94.4 93.8 94.4 95.6 96.2',
    ]);
  },

  async 4() {
    printHead('Tables 4 and 5', ['rows', 'ours (paper)', ...HEADS]);
    const accounts = [];
    for (const [rows, ...paper] of [
      [400, '2.00 1.00 1.99 0.81 1.00', '0.10 0.06 0.26 0.05 0.10', '0.10 0.06 0.26 0.04 0.09', '94 96 96 94 95'],
      [200, '2.00 0.99 2.03 0.81 1.00', '0.14 0.09 0.37 0.07 0.15', '0.15 0.09 0.40 0.06 0.15', '91 96 92 93 95'],
      [100, '1.98 0.99 1.92 0.82 1.04', '0.19 0.13 0.50 0.09 0.22', '0.16 0.14 0.57 0.12 0.25', '97 92 90 90 93'],
      [50, '2.00 0.96 2.11 0.82 1.02', '0.28 0.18 0.79 0.14 0.31', '0.29 0.19 0.80 0.12 0.31', '94 96 94 90 95'],
      [30, '1.98 1.01 1.88 0.82 0.91', '0.36 0.23 0.98 0.22 0.39', '0.35 0.22 1.05 0.17 0.35', '93 95 83 90 86'],
    ]) {
      const result = await study('binomial', [2, 1, 2, 0.8, 1], rows, 'quadrature');
      printBeside(result, paper, [rows]);
      accounts.push(`${rows} rows: ${account(result)}.`);
    }
    console.log(`\n${accounts.join('\n')}`);
  },

  async seeds() {
    const heads = ['data', 'sampler', 'scatter / stated error', 'worst gap, in SE', 'worst error of an SE'];
    printHead('mcem against quadrature, over 20 seeds and all parameters', heads);
    for (const [label, family, truth, sampler] of [
      ['Table 1', 'poisson', [1, 0, 0.5, -0.3, 2], 'importance'],
      ['Table 3', 'binomial', [0, 0, 2, -0.8, 1], 'importance'],
      ['Table 3', 'binomial', [0, 0, 2, -0.8, 1], 'metropolis'],
    ]) {
      const { model, data, responses } = design(family, truth, 400);
      const fit = (options) =>
        fitLatentGaussian({ ...data, ...model.simulate() }, { responses, ...options }).parameters;
      const exact = fit({});
      const gaps = Array.from({ length: 20 }, (_, seed) => fit({ method: 'mcem', sampler, seed })).flatMap((found) =>
        found.map(({ estimate, stdError, monteCarloError }, j) => {
          const gap = Math.abs(estimate - exact[j].estimate);
          return [gap / monteCarloError, gap / exact[j].stdError, Math.abs(stdError / exact[j].stdError - 1)];
        }),
      );
      const [scaled, inErrors, ofErrors] = [0, 1, 2].map((j) => gaps.map((row) => row[j]));
      const scatter = Math.hypot(...scaled) / Math.sqrt(scaled.length);
      const worst = [Math.max(...inErrors).toFixed(3), `${(100 * Math.max(...ofErrors)).toFixed(1)}%`];
      printRow([label, sampler, scatter.toFixed(2), ...worst]);
    }
  },
};

const wanted = process.argv.length > 2 ? process.argv.slice(2).map((n) => (n === '5' ? '4' : n)) : Object.keys(TABLES);
for (const [number, run] of Object.entries(TABLES)) if (wanted.includes(number)) await run();
