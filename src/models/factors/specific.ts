import type { Family, OwnParameter } from '../../families/family.js';

/** A latent standard deviation of 50 on a log or logit scale is past any meaning. */
const MOST = 2500;

/** A family has one unless it has a spread of its own, or has single trials, which cannot show one. */
export function hasSpecific(
  { isNormal, own, support }: Family,
  trials: Float64Array | null,
  rows: Int32Array,
): boolean {
  if (isNormal) return true;
  if (own.length > 0 || support.range === 'ordered') return false;
  return support.range !== 'bounded' || (trials !== null && rows.some((row) => trials[row] > 1));
}

export const specificName = (column: string): string => `specific(${column})`;

/**
 * The specific variance ψ as a parameter, measured against `unit`². The penalty keeps it from 0, and then the search is
 * in its log. Without one, it is in a log that is shifted to reach 0. A normal response's stops just short of that.
 */
export function specificParameter(column: string, unit: number, isNormal: boolean, isPenalised: boolean): OwnParameter {
  const [scale, shift] = [unit * unit, isPenalised ? 0 : 0.1];
  const least = isPenalised || isNormal ? 1e-7 : 0;
  const to = (value: number): number => Math.log(value / scale + shift);
  const [lower, upper] = [to(least * scale), to(MOST * scale)];
  return {
    name: specificName(column),
    scale: 'log',
    coordinate: {
      to,
      from: (x) => scale * (x <= lower ? least : Math.exp(x) - shift),
      slope: (value) => 1 / (value + shift * scale),
    },
    bounds: [lower, upper],
    edges: [{ meaning: 'the factors explain all of its variation' }, null],
    longestMove: 1,
  };
}
