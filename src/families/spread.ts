// The own parameter that can have predictors, whose coefficients then stand in its place among the own parameters.
import { TallyfitError } from '../core/errors.js';
import { SCALES } from '../numeric/scales.js';
import { type Arena, kernels } from '../wasm/bridge.js';
import { SpreadChart } from '../wasm/families.generated.js';
import type { Family, OwnParameter } from './family.js';

const NAMES = ['var', 'shape', 'dispersion', 'precision', 'rho', 'scale'];

/** Its place among the family's own parameters, or −1. A family with thresholds beside it has none. */
export const spreadIndex = ({ own }: Family): number =>
  own.length > 2 ? -1 : own.findIndex(({ name }) => NAMES.includes(name));

/** Such as `log(shape(y))`. */
export function spreadName(family: Family, response: string): string {
  const { scale, name } = family.own[spreadIndex(family)];
  return `${scale}(${name}(${response}))`;
}

/** The list with the spread's entry replaced. */
export const inPlaceOfSpread = <Item>(family: Family, own: readonly Item[], items: readonly Item[]): Item[] =>
  own.flatMap((item, k) => (k === spreadIndex(family) ? items : [item]));

export function spreadCoefficients(
  family: Family,
  response: string,
  terms: readonly { name: string }[],
): OwnParameter[] {
  return terms.map(({ name }) => ({
    name: `${spreadName(family, response)} ~ ${name}`,
    scale: 'identity',
    coordinate: SCALES.identity,
    bounds: [-Infinity, Infinity],
    longestMove: 2,
    isCoefficient: true,
  }));
}

/** The family's own parameters, from a list that has coefficients in place of the spread. That gets `instead`. */
export function withoutCoefficients(family: Family, values: readonly number[], instead: number): number[] {
  const index = spreadIndex(family);
  return family.own.map((_, k) => (k === index ? instead : values.at(k < index ? k : k - family.own.length)!));
}

/** The kernels' chart that agrees with the parameter's coordinate, so that no family has to name one. */
function chartOf({ name, scale, coordinate }: OwnParameter): number {
  const agrees = (chart: number, xi: number): boolean =>
    Math.abs(kernels().spreadCoordinate(chart, xi) - coordinate.to(SCALES[scale].from(xi))) < 1e-12;
  for (let chart = 0; chart < SpreadChart.Count; chart++)
    if ([-2, 0.5, 3].every((xi) => agrees(chart, xi))) return chart;
  throw new TallyfitError('invalid-option', `This family's ${name} cannot have predictors. Leave \`spread\` out.`);
}

/** Makes a loaded family's spread follow a regression's columns, or its log or logit in each row. */
export function loadSpread(
  arena: Arena,
  family: Family,
  familyPtr: number,
  { columns = [], values }: { columns?: number[]; values?: Float64Array },
): void {
  const index = spreadIndex(family);
  const [chart, { bounds }] = [chartOf(family.own[index]), family.own[index]];
  const source = [arena.i32(columns).ptr, columns.length, values ? arena.f64(values).ptr : 0] as const;
  arena.struct((at) => kernels().layOutSpread(at, familyPtr, index, chart, ...bounds, ...source));
}
