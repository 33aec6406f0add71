// Profiles of the penalised likelihood. A spring draws the parameter toward each target. Wherever it comes to rest,
// the other parameters are at their best, so that is a point of the profile.
import { show, TallyfitError } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import { clamp } from '../../families/family.js';
import type { DerivedParameter, Fitted, Profile } from '../../inference/model.js';
import { dot, rowOf } from '../../numeric/dense.js';
import { SCALES } from '../../numeric/scales.js';
import { withArena } from '../../wasm/bridge.js';
import { coordinatesOf, linearSlopes } from './coordinates.js';
import { requireIndependentRows } from './design.js';
import { place } from './objective.js';
import type { FactorSettings } from './options.js';
import { deriveNamed, type FactorSpecified, type FactorState, partsOf } from './parameters.js';
import { type FactorProblem, poseFactors } from './problem.js';
import { climbFactors, newFactorLog, type Restraint } from './search.js';

/** What the spring acts on: the parameter, on a scale where a row tells about as much as it does of `unit`. */
interface Gauge extends Pick<Restraint, 'at'> {
  to(value: number): number;
  from(held: number): number;
  unit: number;
}

/** A point of the profile, on the gauge's scale. */
interface Rest {
  target: number;
  held: number;
  logLik: number;
  x: Float64Array;
}

/** As a multiple of the rows' information. A stiffer spring makes a curved valley slow to follow. */
const STIFFNESS = 20;
/** Within this many of the spring's own standard deviations, a known point's tangent is as exact as a refit. */
const NEAR = 0.03;
/** Stands in for an infinite shape, where the chain rule would divide 0 by 0. */
const LARGEST = 1e100;

const refusal = (name: string, reason: string): TallyfitError =>
  new TallyfitError(
    'invalid-option',
    `${show(name)} has no profile interval, as ${reason}. Use the method 'bootstrap'.`,
  );

function parameterGauge(fitted: FactorSpecified, problem: FactorProblem, index: number): Gauge {
  const j = partsOf(fitted).findLastIndex(({ first }) => first <= index);
  const [{ first, firstLoading, categories }, { frame, unit }] = [partsOf(fitted)[j], problem.members[j]];
  const [gradient, start] = [new Float64Array(problem.sweeper.firsts.at(-1)!), problem.sweeper.firsts[j]];
  const at: Gauge['at'] = (x) => ({ value: dot(gradient, x), gradient });
  const k = index - firstLoading + frame.own.length;
  if (k < 0 || categories) {
    gradient.set(rowOf(linearSlopes(fitted, problem, j), index - first), start);
    return { ...SCALES.identity, at, unit: unit * Math.sqrt(dot(gradient, gradient)) };
  }
  const { coordinate, bounds, longestMove } = frame.own[k];
  gradient[start + frame.columns.length + k] = 1;
  // A power has a short range, and its spring must be stiff enough to pull against the penalty.
  const to: Gauge['to'] = (value) => clamp(coordinate.to(value), ...bounds);
  return { at, to, from: coordinate.from, unit: Math.min(longestMove, 1) };
}

/** For a function of loadings, specific variances and the families' own parameters. */
function derivedGauge(fitted: FactorSpecified, problem: FactorProblem, derived: DerivedParameter): Gauge {
  const [parts, scale] = [partsOf(fitted), SCALES[derived.scale ?? 'identity']];
  const links = [...new Set(derived.gradient.map(([index]) => index))].map((index) => {
    const j = parts.findLastIndex(({ first }) => first <= index);
    const { firstLoading, loadings, variance } = parts[j];
    const { own } = problem.members[j].frame;
    const coordinate = index < firstLoading ? own[own.length + index - firstLoading].coordinate : SCALES.identity;
    return {
      index,
      coordinate,
      variance,
      position: problem.sweeper.firsts[j + 1] - loadings.length + index - firstLoading,
    };
  });
  const at: Gauge['at'] = (x) => {
    const parameters = fitted.parameters.slice();
    for (const { index, coordinate, position } of links)
      parameters[index] = { ...parameters[index], estimate: Math.min(coordinate.from(x[position]), LARGEST) };
    const { estimate, gradient: slopes } = deriveNamed({ ...fitted, parameters }, derived.name)!;
    const gradient = new Float64Array(x.length);
    for (const [index, slope] of slopes) {
      const { coordinate, position } = links.find((link) => link.index === index)!;
      gradient[position] += (scale.slope(estimate!) * slope) / coordinate.slope(parameters[index].estimate!);
    }
    return { value: scale.to(estimate!), gradient };
  };
  return { ...scale, at, unit: derived.scale ? 1 : Math.sqrt(links[0].variance * links.at(-1)!.variance) };
}

function gaugeOf(fitted: FactorSpecified, problem: FactorProblem, name: string): Gauge {
  const index = fitted.parameters.findIndex((parameter) => parameter.name === name);
  if (index >= 0) {
    if (
      partsOf(fitted).some(
        ({ firstLoading, loadings }) => index >= firstLoading && index < firstLoading + loadings.length,
      )
    )
      throw refusal(name, 'a loading depends on the rotation');
    if (!fitted.parameters[index].directions) return parameterGauge(fitted, problem, index);
    const message = `${show(name)} is separated, and the fit sets aside the rows that would bound it. Profile it in fitGlm, for that response alone.`;
    throw new TallyfitError('not-estimable', message);
  }
  const derived = deriveNamed(fitted, name)!;
  const gauge = derivedGauge(fitted, problem, derived);
  if (
    derived.scale ? Math.abs(gauge.to(derived.estimate!)) < (derived.scale === 'log' ? Infinity : 10) : gauge.unit > 0
  )
    return gauge;
  throw refusal(name, 'it is at an end of its range');
}

export function profileFactors(fitted: Fitted<FactorSettings, FactorState>, table: Table, name: string): Profile {
  const { options, n } = fitted;
  requireIndependentRows(options, 'A profile', "Use the method 'wald' or 'bootstrap'.");
  if (options.pooling) throw refusal(name, 'the slopes are pooled');
  const [gauge, origin] = withArena((arena) => {
    const problem = poseFactors(arena, table, options);
    return [gaugeOf(fitted, problem, name), coordinatesOf(fitted, problem)] as const;
  });
  const stiffness = (STIFFNESS * n) / gauge.unit ** 2;
  const rests: Rest[] = [];
  const refit = (target: number, start: Float64Array): Rest | undefined =>
    withArena((arena) => {
      const problem = poseFactors(arena, table, options);
      place(problem, start);
      problem.sweeper.restart();
      const log = newFactorLog({ tolerance: Math.min(options.tolerance ?? Infinity, 1e-5) });
      const { x, value } = climbFactors(problem, start, log, {
        at: gauge.at,
        target,
        stiffness,
      });
      if (!log.converged) return undefined;
      const held = gauge.at(x).value;
      rests.push({ target, held, x, logLik: value + (stiffness * (held - target) ** 2) / 2 });
      return rests.at(-1);
    });
  return (value) => {
    const target = gauge.to(value);
    const distance = (rest: Rest): number => Math.abs(rest.target - target) * Math.sqrt(stiffness);
    const [nearest] = rests.toSorted((a, b) => distance(a) - distance(b));
    const rest = nearest && distance(nearest) < NEAR ? nearest : refit(target, nearest?.x ?? origin);
    if (!rest) return { value, logLik: NaN };
    // The spring's pull is the profile's slope.
    const move = target - rest.target;
    return { value: gauge.from(rest.held + move), logLik: rest.logLik + stiffness * (rest.held - rest.target) * move };
  };
}
