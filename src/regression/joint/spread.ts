// What a joint fit needs when the family's spread has predictors.
import { show, showList, TallyfitError } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import type { Design } from '../../data/design.js';
import { clamp, type Family } from '../../families/family.js';
import { atCoordinate, ownParameters } from '../../families/own.js';
import { inPlaceOfSpread, spreadIndex } from '../../families/spread.js';
import type { ParameterValue } from '../../inference/model.js';
import { SCALES } from '../../numeric/scales.js';
import { withArena } from '../../wasm/bridge.js';
import type { JointFrame } from './likelihood.js';

/** A start is no nearer to an edge than this log or logit, as the likelihood is flat there. */
const OFF_EDGE = 4;
/** Logs of a spread that are this far apart mean that the smaller is only rounding error. */
const WIDEST_RANGE = 30;

export function checkSpreadDesign({ spec, relations }: Design): void {
  if (relations.size === 0) return;
  const names = showList([...relations.keys()].map((j) => spec.terms[j].name));
  const message = `These terms of \`spread\` are constant or repeat earlier ones: ${names}. Leave them out, or merge levels.`;
  throw new TallyfitError('not-estimable', message);
}

/** The same rows with one spread for all. */
export function withoutSpread(frame: JointFrame): JointFrame {
  const { family, response } = frame.problem;
  return { ...frame, spreadDesign: undefined, own: ownParameters(family, response.column) };
}

const spreadOf = (family: Family): Family['own'][number] => family.own[spreadIndex(family)];

/** From the coordinates of a model with one spread for all rows, to those of the frame's. */
export function widenStart({ problem: { family }, columns, spreadDesign }: JointFrame, x: number[]): number[] {
  if (!spreadDesign) return x;
  const [own, p] = [spreadOf(family), columns.length];
  const { value, edge } = atCoordinate(own, x[p + spreadIndex(family)]);
  const level = SCALES[own.scale].to(value);
  const flat = spreadDesign.columns.map((_, j) => (j > 0 ? 0 : edge ? clamp(level, -OFF_EDGE, OFF_EDGE) : level));
  return [...x.slice(0, p), ...inPlaceOfSpread(family, x.slice(p), flat)];
}

/** Where the terms fit some rows exactly, the likelihood grows without bound as those rows' spread vanishes. */
export function checkSpreadIsFinite(
  { problem, columns, spreadDesign, informative }: JointFrame,
  x: Float64Array,
): void {
  const { family, response } = problem;
  const own = spreadOf(family);
  if (own.edges) return;
  const [first, { weights }] = [columns.length + spreadIndex(family), informative.blocks];
  let [least, most] = [Infinity, -Infinity];
  withArena((arena, { addScaledColumn }) => {
    const logs = arena.f64(weights.length);
    spreadDesign!.columns.forEach((column, j) => addScaledColumn(logs.ptr, x[first + j], column, logs.length));
    const counts = weights.view;
    logs.view.forEach((value, i) => {
      if (counts[i] > 0) [least, most] = [Math.min(least, value), Math.max(most, value)];
    });
  });
  const isInside = (log: number): boolean => atCoordinate(own, own.coordinate.to(Math.exp(log))).edge === undefined;
  if (most - least < WIDEST_RANGE && isInside(least) && isInside(most)) return;
  const message =
    `${own.name}(${response.column}) has no finite estimate in some rows, as when the terms fit ${show(response.column)} ` +
    'exactly in one level. Give `spread` fewer terms, or merge sparse levels.';
  throw new TallyfitError('not-estimable', message, { column: response.column });
}

export function spreadWarnings(coefficients: readonly ParameterValue[]): FitWarning[] {
  const names = coefficients.filter(({ directions }) => directions).map(({ name }) => name);
  const message =
    `In some rows the spread is at the end of its range, so these have no finite estimate: ${showList(names)}. ` +
    'Their values are only large, and have no standard error.';
  return names.length > 0 ? [{ code: 'separation', message }] : [];
}
