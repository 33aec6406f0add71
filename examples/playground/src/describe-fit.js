// What the page shows of a fit, as plain data that can leave the worker.
import { TallyfitError } from 'tallyfit';
import { histogram, normalQuantilePairs } from './distributions.js';

/** About how many simulated values a plot rests on. */
const DRAWS = 20_000;
const MOST_POINTS = 2000;

/** @typedef {import('tallyfit').Fit} Fit */
/** @typedef {import('./distributions.js').Weighted} Weighted */

/**
 * A model that cannot give one plot, such as a chain that explodes when simulated, can still give the others.
 * @template Value @param {() => Value} compute @param {string[]} notes @returns {Value | null}
 */
function attempt(compute, notes) {
  try {
    return compute();
  } catch (error) {
    if (!(error instanceof TallyfitError)) throw error;
    notes.push(`A plot is left out. ${error.message}`);
    return null;
  }
}

/**
 * For each response: its distribution beside the model's, its values against their means, and its residuals.
 * @param {Fit} fit @param {Record<string, any[]>} data @param {{ weights?: string }} options @param {string[]} notes
 */
function checksOf(fit, data, { weights }, notes) {
  const rowCount = Object.values(data)[0].length;
  const seeds = Array.from({ length: Math.min(Math.ceil(DRAWS / rowCount), 400) }, (_, i) => i + 1);
  const weightOf = (row) => (weights ? data[weights][row] : 1);
  const means = attempt(() => fit.predict(), notes);
  const simulated = attempt(() => seeds.map((seed) => fit.simulate({ seed })), notes);
  // A row with a frequency stands for many, each with a random residual of its own.
  const residuals = attempt(() => (weights ? seeds : [1]).map((seed) => fit.residuals({ seed })), notes);

  return Object.keys(means ?? residuals?.[0] ?? {}).map((response) => {
    const y = data[response];
    const rows = [...y.keys()].filter((row) => y[row] !== null && means?.[response][row] !== null);
    /** @param {Record<string, number[]>[]} copies @returns {Weighted[]} */
    const pool = (copies) =>
      copies.flatMap((copy) =>
        rows
          .filter((row) => copy[response][row] !== null)
          .map((row) => ({ value: +copy[response][row], weight: weightOf(row) / copies.length })),
      );
    const shown = rows.filter((_, i) => i % Math.ceil(rows.length / MOST_POINTS) === 0);
    return {
      response,
      histogram: simulated && histogram(pool([data]), pool(simulated)),
      points:
        means && shown.map((row) => ({ observed: +y[row], expected: means[response][row], weight: weightOf(row) })),
      quantiles: residuals && normalQuantilePairs(pool(residuals)),
    };
  });
}

/** @param {Fit} fit @param {Record<string, any[]>} data @param {object} options */
export function describeFit(fit, data, options) {
  const { method, n, converged, logLik, logLikKind, aic, trace, latents, correlation, order } = fit;
  const strata = fit.predictStrata?.();
  const notes = fit.warnings.map(({ message }) => message);
  const parameters = fit.parameters.map((parameter) => ({ ...parameter, ...fit.confint(parameter.name) }));
  const checks = checksOf(fit, data, options, notes);
  return {
    method,
    n,
    converged,
    logLik,
    logLikKind,
    aic,
    trace,
    latents,
    correlation,
    strata,
    order,
    parameters,
    checks,
    notes,
  };
}

/** @typedef {ReturnType<typeof describeFit> & { milliseconds: number }} Result */
