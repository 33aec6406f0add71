import { dot } from '../numeric/dense.js';

/** Limited-memory BFGS: improves an approximate inverse information with the steps taken so far. */
export class SecantMemory {
  readonly #pairs: { step: Float64Array; drop: Float64Array; curvature: number }[] = [];
  readonly #precondition: (gradient: Float64Array) => Float64Array;
  readonly #most: number;
  readonly #leastCosine: number;

  /**
   * `precondition` applies the approximation to a vector, and may return the vector itself. Coordinates of unlike
   * units need a `leastCosine` of 0.
   */
  constructor(precondition: (gradient: Float64Array) => Float64Array, { most = Infinity, leastCosine = 1e-8 } = {}) {
    [this.#precondition, this.#most, this.#leastCosine] = [precondition, most, leastCosine];
  }

  get isEmpty(): boolean {
    return this.#pairs.length === 0;
  }

  forget(): void {
    this.#pairs.length = 0;
  }

  /** `drop` is the gradient before the step less the one after. A step that met no curvature teaches nothing. */
  remember(step: Float64Array, drop: Float64Array): void {
    const curvature = dot(step, drop);
    if (!(curvature > this.#leastCosine * Math.sqrt(dot(step, step) * dot(drop, drop)))) return;
    if (this.#pairs.push({ step, drop, curvature }) > this.#most) this.#pairs.shift();
  }

  /** The step that the gradient calls for. */
  stepFor(gradient: Float64Array): Float64Array {
    const addTo = (target: Float64Array, factor: number, source: Float64Array): void => {
      for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
    };
    const rest = gradient.slice();
    const shares = this.#pairs.toReversed().map(({ step, drop, curvature }) => {
      const share = dot(step, rest) / curvature;
      addTo(rest, -share, drop);
      return share;
    });
    const result = this.#precondition(rest);
    for (const { step, drop, curvature } of this.#pairs)
      addTo(result, shares.pop()! - dot(drop, result) / curvature, step);
    return result;
  }
}
