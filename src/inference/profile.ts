// Intervals by inverting the likelihood ratio test.
import { show, TallyfitError } from '../core/errors.js';
import { SCALES } from '../numeric/scales.js';
import type { DerivedParameter, Profile } from './model.js';
import type { Limits } from './wald.js';

/** A point of the profile. `root` is the square root of twice its drop from the top. */
interface Point {
  target: number;
  value: number;
  root: number;
}

const MOST_STEPS = 60;
/** Stands in for an infinite estimate, from which the search comes down. */
const HUGE = 1e8;

/** Walks from the estimate toward `edge` until the profile has dropped enough. Null if it never does. */
function bracket(
  at: (target: number) => Point,
  start: Point,
  step: number,
  edge: number,
  z: number,
): [Point, Point] | null {
  const direction = Math.sign(edge - start.target);
  let inside = start;
  for (let i = 0, stride = step; i < MOST_STEPS; i++, stride *= 2) {
    const room = Math.abs(edge - inside.target);
    // A double resolves an edge at 0 far more finely than one at 1.
    if (room <= (edge === 0 ? 1e-9 : 1e-4) * Math.min(step, 1)) return null;
    let point = at(inside.target + direction * Math.min(stride, 0.8 * room));
    // A search that fails far out may work nearer in.
    for (let retry = 0; retry < 8 && Number.isNaN(point.root); retry++) point = at((point.target + inside.target) / 2);
    if (!(point.root < z)) return [inside, point];
    const travelled = Math.abs(point.target - start.target);
    const isFlat =
      point.root < 0.01 ? i >= 3 && travelled > 4 * Math.abs(start.target) : i >= 12 && point.root - inside.root < 1e-5;
    if (isFlat && room === Infinity) return null;
    inside = point;
  }
  return null;
}

/** False position with the Illinois rule, since the root of the drop is nearly linear. NaN if the profile failed. */
function solve(at: (target: number) => Point, [inside, outside]: [Point, Point], z: number): number {
  let [low, high] = [inside.root - z, outside.root - z];
  let lastSide = 0;
  for (let i = 0; i < MOST_STEPS && !Number.isNaN(high); i++) {
    const share = high < Infinity ? Math.min(Math.max(low / (low - high), 1e-6), 1 - 1e-6) : 0.5;
    const point = at(inside.target + share * (outside.target - inside.target));
    if (Math.abs(point.root - z) < 1e-6) return point.value;
    const side = point.root < z ? -1 : 1;
    if (side < 0) [inside, low, high] = [point, point.root - z, side === lastSide ? high / 2 : high];
    else [outside, high, low] = [point, point.root - z, side === lastSide ? low / 2 : low];
    lastSide = side;
    if (Math.abs(outside.target - inside.target) <= 1e-10 * Math.abs(inside.target)) break;
  }
  return Number.isNaN(high) ? NaN : inside.value;
}

/** The values whose test has a statistic of at most z². An end that the data leave open is the end of the range. */
export function profileInterval(
  profile: Profile,
  parameter: DerivedParameter,
  stdError: number | null,
  z: number,
): Limits {
  const range = SCALES[parameter.scale ?? 'identity'];
  const estimate = parameter.estimate!;
  const origin = Number.isFinite(estimate) ? estimate : Math.sign(estimate) * HUGE;
  const top = profile(origin);
  const at = (target: number): Point => {
    const { value, logLik } = profile(target);
    return { target, value, root: Math.sqrt(Math.max(2 * (top.logLik - logLik), 0)) };
  };
  // A positive parameter that is held next to 0 would look flat in steps of its own size.
  const blindStep = Math.max(Math.abs(origin) / 4, parameter.scale === 'log' ? 0.01 : 0) || 0.01;
  const step = stdError === null ? blindStep : z * stdError;
  const [lower, upper] = [range.lower, range.upper].map((edge) => {
    const ends = estimate === edge ? null : bracket(at, { target: origin, value: top.value, root: 0 }, step, edge, z);
    return ends ? solve(at, ends, z) : edge;
  });
  if (Number.isNaN(lower) || Number.isNaN(upper)) {
    const message = `The profile of ${show(parameter.name)} could not be followed, as a refit did not converge. Try method 'bootstrap'.`;
    throw new TallyfitError('not-estimable', message);
  }
  return { lower, upper };
}
