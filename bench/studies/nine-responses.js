// ep and pql on Ekvall and Molstad's design of nine mixed responses: tests, coverage and prediction.
// Usage: node bench/studies/nine-responses.js [share of the replicates]
import { buildModel, fitLatentGaussian, likelihoodRatioTest, TallyfitError } from '../../dist/esm/index.js';
import { mixedResponses } from '../latent-designs.js';

const METHODS = ['ep', 'pql'];
const share = Number(process.argv[2] ?? 1);

/**
 * The mean over replicates of each figure that `measure` gives, and how many replicates failed.
 * @param {number} replicates @param {(seed: number) => number[]} measure
 * @returns {{ means: number[], tally: string }}
 */
function average(replicates, measure) {
  const count = Math.ceil(share * replicates);
  const results = [];
  for (let seed = 1; seed <= count; seed++) {
    try {
      results.push(measure(seed));
    } catch (error) {
      if (!(error instanceof TallyfitError)) throw error;
    }
  }
  const means = results[0].map((_, i) => results.reduce((sum, result) => sum + result[i], 0) / results.length);
  return { means, tally: `${count} (${count - results.length})` };
}

/** @param {import('../latent-designs.js').Design} design @param {object} changes @returns {import('../../src/index.js').LatentGaussianFit} */
function fit({ data, options }, changes) {
  const result = fitLatentGaussian(data, { ...options, ...changes });
  if (!result.converged) throw new TallyfitError('not-estimable', result.warnings.at(-1).message);
  return result;
}

/** @param {(string | number)[]} cells */
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
/** @param {string[]} cells */
const printHeader = (cells) => console.log(`\n| ${cells.join(' | ')} |\n|${' --- |'.repeat(cells.length)}`);
/** @param {number} value @returns {string} */
const percent = (value) => `${(100 * value).toFixed(1)}%`;
/** @param {number[]} values @returns {number} */
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function tests() {
  printHeader([
    'rows',
    'correlation',
    'slopes of x4 up to',
    'method',
    'rejects independence',
    'rejects no x4',
    'replicates (failed)',
  ]);
  for (const [rows, rho, lastSlope, replicates] of [
    [200, 0, 0, 1000],
    [1000, 0, 0, 1000],
    [200, 0.1, 0.2, 200],
    [1000, 0.1, 0.2, 200],
  ]) {
    for (const method of METHODS) {
      const { means, tally } = average(replicates, (seed) => {
        const design = mixedResponses({ rows, rho, lastSlope, seed });
        const full = fit(design, { method });
        const nulls = [{ covariance: 'diagonal' }, { predictors: ['x1', 'x2', 'x3'] }];
        return nulls.map((changes) => +(likelihoodRatioTest(fit(design, { method, ...changes }), full).pValue < 0.05));
      });
      printRow([rows, rho, lastSlope / 2, method, ...means.map(percent), tally]);
    }
  }
}

function coverage() {
  const groups = {
    gaussian: /^y[123] ~/,
    Bernoulli: /^y[456] ~/,
    Poisson: /^y[789] ~/,
    'all coefficients': /~/,
    variances: /^var/,
    covariances: /^cov/,
  };
  printHeader(['rows', 'method', ...Object.keys(groups), 'replicates (failed)']);
  for (const rows of [200, 1000]) {
    for (const method of METHODS) {
      const { means, tally } = average(400, (seed) => {
        const design = mixedResponses({ rows, seed });
        const result = fit(design, { method });
        const covers = ([name, value]) => {
          const { lower, upper } = result.confint(name);
          return +(lower <= value && value <= upper);
        };
        return Object.values(groups).map((pattern) =>
          mean(
            Object.entries(design.parameters)
              .filter(([name]) => pattern.test(name))
              .map(covers),
          ),
        );
      });
      printRow([rows, method, ...means.map(percent), tally]);
    }
  }
}

/** Fits 200 rows, and predicts 200 more. A figure is the squared error over the true model's, averaged over responses. */
function prediction() {
  const types = ['mean', 'conditional'];
  const covariances = ['full', 'diagonal'];
  printHeader([
    'correlations',
    'method',
    ...types.flatMap((type) => covariances.map((one) => `${type}, ${one}`)),
    'replicates (failed)',
  ]);
  for (const [pattern, rho] of [
    ['autoregressive', 0.5],
    ['autoregressive', 0.9],
    ['equal', 0.9],
    ['blocks', 0.9],
  ]) {
    for (const method of METHODS) {
      const { means, tally } = average(50, (seed) => {
        const { data, options, parameters } = mixedResponses({ rows: 400, rho, pattern, seed });
        const [train, test] = [0, 200].map((from) =>
          Object.fromEntries(Object.entries(data).map(([name, column]) => [name, column.slice(from, from + 200)])),
        );
        const errors = (model, type) =>
          Object.entries(model.predict(test, { type })).map(([name, column]) =>
            mean(column.map((value, row) => (value - test[name][row]) ** 2)),
          );
        const oracle = buildModel('latent-gaussian', { data: test, parameters, ...options });
        const fits = covariances.map((covariance) => fit({ data: train, options }, { method, covariance }));
        return types.flatMap((type) => {
          const best = errors(oracle, type);
          return fits.map((model) => mean(errors(model, type).map((error, j) => error / best[j])));
        });
      });
      printRow([`${pattern}, ${rho}`, method, ...means.map((ratio) => ratio.toFixed(3)), tally]);
    }
  }
}

coverage();
prediction();
tests();
