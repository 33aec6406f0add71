// First guesses for a joint search, from fits that are sure.
import { refocusDesign } from '../../data/design.js';
import { bernoulli } from '../../families/binomial.js';
import type { Family } from '../../families/family.js';
import { linkCode } from '../../families/load.js';
import { toCoordinates } from '../../families/own.js';
import { dot } from '../../numeric/dense.js';
import { logit } from '../../numeric/special.js';
import { kernels, withArena } from '../../wasm/bridge.js';
import { fisherScoring, loadGlmResponse, type Scoring, type ScoringControl } from '../fisher-scoring.js';
import { pearsonOf } from '../single.js';
import { type JointFrame, rowsAboveZero } from './likelihood.js';
import { fitsExactly } from './report.js';

/** Coefficients and own parameters, and the log-likelihood of the family's base, or its own if it has no parameters. */
export interface Start {
  x: number[];
  baseLogLik: number;
}

/** No slopes, and the thresholds that give each level its share. */
function startOrdered({ problem, blocks, columns, own }: JointFrame): Start {
  const counts = new Float64Array(own.length + 1);
  const { weights, n } = problem.sample;
  blocks.y.view.forEach((place, i) => (counts[place] += weights[i]));
  const shift = blocks.offset ? dot(blocks.offset.view, weights) / n : 0;
  let below = 0;
  const thresholds = own.map((_, k) => shift + kernels().etaAt(linkCode(problem), logit((below += counts[k]) / n)));
  return { x: [...columns.map(() => 0), ...thresholds], baseLogLik: -Infinity };
}

/** The fit of the family's pilot, with the own parameters that were held in it, and a guess at the family's. */
export function fitPilot(
  frame: JointFrame,
  control: ScoringControl = {},
): { scoring: Scoring; pilot: Family; held?: number[]; own: number[] } {
  const { problem, design, informative } = frame;
  return withArena((arena) => {
    const [{ family, link }, { blocks, n }] = [problem, informative];
    const pilot = family.pilot ?? family.base ?? family;
    const mean = dot(blocks.y.view, blocks.weights.view) / n;
    const meanTrials = blocks.trials ? dot(blocks.trials.view, blocks.weights.view) / n : 1;
    const held = pilot.held?.(mean);
    const loaded = loadGlmResponse(arena, { family: pilot, link, own: held }, blocks, n);
    const scoring = fisherScoring(loaded, design.columns, control);
    const dispersion = pearsonOf(loaded, design.columns, scoring) / n;
    // The held dispersion makes this the squared coefficient of variation.
    const isAmount = family.support.range === 'positive' && !family.support.isDiscrete && !family.isNormal;
    // A second own parameter rests on the skewness, which is lost in rounding sooner.
    if (isAmount && dispersion < (family.own.length > 1 ? 1e-8 : 1e-16))
      throw fitsExactly(frame.own.at(-1)!.name, problem.response.column);
    const shareOf = (value: number): number =>
      dot(
        blocks.y.view.map((y) => +(y === value)),
        blocks.weights.view,
      ) / n;
    const own = toCoordinates(family, family.start?.({ mean, meanTrials, dispersion, shareOf }) ?? []);
    return { scoring, pilot, held, own };
  });
}

export function startFromPilot(frame: JointFrame): Start {
  const { family, zeros, categories } = frame.problem;
  if (categories) return startOrdered(frame);
  const { scoring, pilot, own } = fitPilot(frame, { refocus: refocusDesign.bind(null, frame.design) });
  return {
    x: [...scoring.coefficients, ...own],
    baseLogLik: (pilot === family.base || own.length === 0) && !zeros ? scoring.logLik : -Infinity,
  };
}

/** Guesses at the zero part's coefficients. A hurdle's is exact. */
export function startZeros({ problem, blocks, zeroDesign }: JointFrame): number[][] {
  if (!zeroDesign) return [[]];
  return withArena((arena) => {
    const { weights, n } = problem.sample;
    const isZero = blocks.y.view.map((value) => +(value === 0));
    const share = Math.max(dot(isZero, weights) / n, 1e-15);
    const flat = (chance: number): number[] => zeroDesign.columns.map((_, j) => (j === 0 ? logit(chance) : 0));
    if (zeroDesign.spec.terms.every(({ parts }) => parts.length === 0))
      return [flat(problem.zeros === 'hurdle' ? share : share / 2)];
    const zeros = { ...blocks, y: arena.f64(isZero), trials: null, offset: null };
    const refocus = refocusDesign.bind(null, zeroDesign);
    const { coefficients } = fisherScoring(
      loadGlmResponse(arena, { family: bernoulli }, zeros, n),
      zeroDesign.columns,
      { refocus, devianceOnly: problem.zeros === 'inflated' },
    );
    if (problem.zeros === 'hurdle') return [[...coefficients]];
    return [[coefficients[0] - 1, ...coefficients.subarray(1)], flat(share / 4)];
  });
}

/** The most slopes of each part that are tilted, and by how much for a standard deviation of their column. */
const MOST_TILTED = 3;
const TILT = 2.5;

/**
 * In a small table, which zeros are the extra ones is open, and each answer has its own maximum. These guesses take
 * all for extra, and then tilt one slope at a time, so that either part may explain the zeros at either end.
 */
export function startsByTilting({ problem, blocks, columns, zeroDesign }: JointFrame, own: number[]): number[][] {
  return withArena((arena) => {
    const { family, link, sample } = problem;
    const { weights, n } = rowsAboveZero(arena, blocks, sample.weights);
    const loaded = loadGlmResponse(arena, { family: family.base ?? family, link }, { ...blocks, weights }, n);
    const [fitted] = columns.length > 0 ? fisherScoring(loaded, columns.slice(0, 1), {}).coefficients : [];
    // Where every trial succeeded, the level has run off to where no tilt is felt.
    const level = blocks.trials && fitted > 15 ? 1 : fitted;
    const ofZeros = zeroDesign!.columns.map((_, j) => (j === 0 ? logit(Math.max(1 - n / sample.n, 0.01)) : 0));
    const flat = [...columns.map((_, j) => (j === 0 ? level : 0)), ...own, ...ofZeros];
    const slopes = (first: number, part: number[]): number[] => part.map((_, j) => first + j).slice(1, 1 + MOST_TILTED);
    const tilted = [...slopes(0, columns), ...slopes(columns.length + own.length, ofZeros)];
    return [flat, ...tilted.flatMap((i) => [flat.with(i, TILT), flat.with(i, -TILT)])];
  });
}
