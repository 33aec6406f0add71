// What the page shows of a fit, as plain data that can leave the worker.
import { TallyfitError } from 'tallyfit';
import { histogram, normalQuantilePairs } from './distributions.js';
import { effectOf, predictorsOf } from './effects.js';
import { likeTogether } from './order.js';

/** About how many simulated values a plot rests on. */
const DRAWS = 20_000;
const MOST_POINTS = 2000;
const MOST_CORRELATED = 150;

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
 * For each response: its distribution beside the model's, its values against their means, its residuals, and its predictors' effects.
 * @param {Fit} fit @param {Record<string, any[]>} data @param {{ weights?: string }} options
 */
export function checkFit(fit, data, { weights }) {
  const notes = [];
  const rowCount = Object.values(data)[0].length;
  const seeds = Array.from({ length: Math.min(Math.ceil(DRAWS / rowCount), 400) }, (_, i) => i + 1);
  const weightOf = (row) => (weights ? data[weights][row] : 1);
  // The other responses of a row say far more of a species than its predictors do.
  const type = fit.model === 'latent-factors' ? 'conditional' : undefined;
  const means = attempt(() => fit.predict(data, { type }), notes);
  const simulated = attempt(() => seeds.map((seed) => fit.simulate({ seed })), notes);
  // A row with a frequency stands for many, each with a random residual of its own.
  const residuals = attempt(() => (weights ? seeds : [1]).map((seed) => fit.residuals({ seed })), notes);

  const responses = Object.keys(means ?? residuals?.[0] ?? {});
  const predictors = predictorsOf(fit, data, responses);
  const checks = responses.map((response) => {
    // A formula's response, such as log(y), is not a column, and words have no distance between them.
    const isPlain = Object.hasOwn(data, response) && data[response].every((cell) => typeof cell !== 'string');
    const y = isPlain ? data[response] : Array(rowCount).fill(0);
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
      effects: predictors.map((predictor) => attempt(() => effectOf(fit, response, predictor), notes)).filter(Boolean),
      histogram: isPlain && simulated && histogram(pool([data]), pool(simulated)),
      points:
        isPlain &&
        means &&
        shown.map((row) => ({ observed: +y[row], expected: means[response][row], weight: weightOf(row) })),
      quantiles: residuals && normalQuantilePairs(pool(residuals)),
    };
  });
  return { checks, notes: [...new Set(notes)] };
}

/** The correlations with like responses together. @param {Fit} fit @param {string[]} notes */
function correlationsOf(fit, notes) {
  const names = fit.latents ?? (fit.loadings?.[0].length > 0 ? fit.responses : []);
  if (names.length > MOST_CORRELATED)
    notes.push(`The correlation map is left out, as it holds at most ${MOST_CORRELATED} responses.`);
  if (names.length < 2 || names.length > MOST_CORRELATED) return null;
  const { correlation } = fit;
  const order = likeTogether(correlation);
  return { names: order.map((i) => names[i]), matrix: order.map((i) => order.map((j) => correlation[i][j])) };
}

/** All but the checks, which take longer. @param {Fit} fit */
export function describeFit(fit) {
  const { method, n, converged, logLik, logLikKind, df, aic, trace, order, responses } = fit;
  const notes = fit.warnings.map(({ message }) => message);
  const parameters = fit.parameters.map((parameter) => ({
    ...parameter,
    ...(parameter.stdError === null ? { lower: null, upper: null } : fit.confint(parameter.name)),
  }));
  return {
    ...{ method, n, converged, logLik, logLikKind, df, aic, trace, order, parameters, notes },
    strata: attempt(() => fit.predictStrata?.(), notes),
    groups: attempt(() => fit.groupEffects?.(), notes),
    ordination: fit.loadings?.[0].length > 0 && attempt(() => ({ ...fit.ordination(), names: responses }), notes),
    correlations: correlationsOf(fit, notes),
    saved: JSON.stringify(fit),
  };
}

/** @typedef {ReturnType<typeof describeFit> & { milliseconds: number }} Result */
/** @typedef {ReturnType<typeof checkFit>['checks'][number]} Check */
