// The distribution of a litter.
import { invalidValue } from '../../core/errors.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { ComponentField } from '../../wasm/proportions.generated.js';
import { MARGIN, MOST_CORRELATED_TRIALS } from './litters.js';

/** A beta-binomial, which is a binomial if `rho` is 0, and its share of the litters. */
export interface Component {
  /** The component's share of the litters. */
  weight: number;
  /** Null if the weight is 0. */
  mean: number | null;
  /** The correlation within a litter. It is 0 for a binomial. */
  rho: number;
}

/** Only a lone component may have a kappa, or a mean for each row. */
export interface Law {
  components: Component[];
  rowMeans?: Float64Array;
  kappa?: number;
}

const heldRho = (rho: number): number => Math.min(rho, 1 - MARGIN);

export function loadLaw(arena: Arena, { components, rowMeans, kappa = 0 }: Law): number {
  const { view, ptr: values } = arena.f64(ComponentField.Count * components.length);
  components.forEach(({ weight, mean, rho }, j) => {
    const at = ComponentField.Count * j;
    view[at + ComponentField.Weight] = weight;
    view[at + ComponentField.Mean] = mean ?? 0.5;
    view[at + ComponentField.Rho] = heldRho(rho);
  });
  const means = rowMeans ? arena.f64(rowMeans).ptr : 0;
  return arena.struct((at) => kernels().layOutLitterLaw(at, components.length, values, means, kappa));
}

/** Refuses litters so large that a correlated model would give some count a negative probability. */
export function checkValidFor({ components: [{ mean, rho }], kappa }: Law, trials: Float64Array, column: string): void {
  if (!kappa) return;
  const most = trials.reduce((largest, n) => (n > largest ? n : largest), 0);
  const bound = most > MOST_CORRELATED_TRIALS ? 0 : kernels().kappaBound(most, mean!, heldRho(rho), Math.sign(kappa));
  if (most < 2 || Math.abs(kappa) <= Math.abs(bound) * (1 + 1e-6)) return;
  const requirement = `smaller, as kappa = ${kappa} gives some counts of so large a litter a negative probability. The beta-binomial holds for every size`;
  throw invalidValue(column, trials.indexOf(most), most, requirement);
}
