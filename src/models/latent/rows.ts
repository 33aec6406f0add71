// The model's rows in WebAssembly memory, and passes over them.
import { loadFamily } from '../../families/load.js';
import { choleskyDropping, invertFactored } from '../../numeric/decompose.js';
import { type Dense, entry, multiply, submatrix, tabulate, zeros } from '../../numeric/dense.js';
import type { Detail, Drift, Point, Position } from '../../optimize/covariance/objective.js';
import { entryIndex } from '../../optimize/covariance/objective.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { Detail as DetailCode, Method } from '../../wasm/latent.generated.js';
import { isNormal, lawOf } from './families.js';
import type { PlacedResponse } from './layout.js';

/** A response's columns. The offset is overwritten. */
export interface Cells {
  response: PlacedResponse;
  y: Block;
  /** For binomial and bernoulli. */
  trials: Block | null;
  offset: Block;
}

/** How rows are integrated, and how accurately: integrals to about e^−digits, and ep's sites to `tolerance`. */
export interface Integration {
  /** 'held' and 'expanded' are pql, at the sites that the rows hold and after moving them to the modes. */
  method: 'quadrature' | 'ep' | 'held' | 'expanded';
  digits: number;
  tolerance: number;
  /** Above 1, a sum is estimated from one row in each run of this many. */
  every?: number;
}

const METHOD_CODES: Record<Integration['method'], Method> = {
  quadrature: Method.Quadrature,
  ep: Method.Ep,
  held: Method.Held,
  expanded: Method.Expanded,
};
const DETAIL_CODES: Record<Detail, DetailCode> = {
  gradient: DetailCode.Gradient,
  metric: DetailCode.Metric,
  hessian: DetailCode.Hessian,
};

/** Short calls let the engine optimise the kernels between them. */
const ROWS_PER_CALL = 64;

export class LatentRows {
  /** The addresses of the kernels' `Latent` and `Derivatives`. */
  readonly ptr: number;
  readonly derivatives: number;
  readonly count: number;
  /** The part of the log-likelihood that the kernels leave out. */
  readonly constant: number;
  readonly #r: number;
  readonly #stride: number;
  /** By latent, or −1 if it has none. */
  readonly #firstCoefficients: number[];
  readonly #beta: Block;
  readonly #sigma: Block;
  readonly #sums: [betaGradient: Block, sigmaGradient: Block, precision: Block];

  /** `columns` has the addresses of each latent's design. A `working` likelihood has no constants but Jacobians. */
  constructor(
    arena: Arena,
    weights: Block,
    columns: readonly (readonly number[])[],
    cells: readonly Cells[],
    working: boolean,
  ) {
    const { layOutDerivatives, layOutLatent, setLatentResponse } = kernels();
    const r = (this.#r = columns.length);
    const size = r * (this.#stride = r + (r % 2));
    const sorted = cells.toSorted((a, b) => a.response.meanLatent - b.response.meanLatent);
    const starts = (counts: number[]): number => {
      let total = 0;
      return arena.i32([0, ...counts.map((count) => (total += count))]).ptr;
    };
    const firstCoefficient = starts(columns.map(({ length }) => length));
    this.#firstCoefficients = columns.map((own, j) => (own.length > 0 ? columns.slice(0, j).flat().length : -1));
    const firstResponse = starts(
      columns.map((_, j) => cells.filter(({ response }) => response.meanLatent === j).length),
    );
    const all = arena.i32(columns.flat());
    this.count = weights.length;
    this.#beta = arena.f64(all.length);
    this.#sigma = arena.f64(size);
    const sums = (this.#sums = [arena.f64(all.length), arena.f64(size), arena.f64(size)]);
    this.ptr = arena.struct((at) =>
      layOutLatent(
        at,
        r,
        this.count,
        weights.ptr,
        firstCoefficient,
        all.ptr,
        firstResponse,
        this.#beta.ptr,
        this.#sigma.ptr,
      ),
    );
    this.derivatives = arena.struct((at) => layOutDerivatives(at, this.ptr, sums[0].ptr, sums[1].ptr, sums[2].ptr));
    this.constant = sorted.reduce((sum, { response: { family, dispersion, varianceLatent }, y, trials, offset }, k) => {
      const law = loadFamily(arena, lawOf({ family, dispersion: isNormal(family) ? 1 : dispersion }));
      return (
        sum +
        setLatentResponse(this.ptr, k, law, dispersion, varianceLatent, y.ptr, trials?.ptr ?? 0, offset.ptr, working)
      );
    }, 0);
  }

  /** Gives the kernels these parameters. */
  place({ beta, sigma }: Position): void {
    const r = this.#r;
    const { view } = this.#sigma;
    this.#beta.view.set(beta);
    for (let j = 0; j < r; j++) for (let k = 0; k < r; k++) view[j * this.#stride + k] = sigma.data[j * r + k];
  }

  /** Calls `work` on consecutive ranges of rows, or on one row in `every`, until it returns false. */
  inRanges(work: (from: number, to: number) => unknown, every = 1): void {
    const [length, stride] = every > 1 ? [1, every] : [ROWS_PER_CALL, ROWS_PER_CALL];
    for (let run = 0; run * stride < this.count; run++) {
      // The golden ratio keeps the choice out of step with any period in the table.
      const from = Math.floor((run + ((run * 0.618033988749895) % 1)) * every) * length;
      if (from < this.count && work(from, Math.min(from + length, this.count)) === false) return;
    }
  }

  /** The log-likelihood and its derivatives, for rows whose frequencies sum to n. */
  sum(
    { beta, sigma }: Position,
    { method, digits, tolerance, every = 1 }: Integration,
    detail: Detail,
    n: number,
  ): Omit<Point, 'noise' | 'isSettled'> {
    this.place({ beta, sigma });
    for (const block of this.#sums) block.view.fill(0);
    const size = detail === 'gradient' ? 0 : beta.length + (detail === 'hessian' ? entryIndex(this.#r, 0) : 0);
    return withArena((arena, { addLatentRows, finishHessian }) => {
      const matrix = arena.f64(size * size);
      const drift = method === 'ep' && detail === 'metric' ? arena.f64(this.#r ** 3) : null;
      let value = this.constant;
      this.inRanges((from, to) => {
        value +=
          every *
          addLatentRows(
            this.ptr,
            this.derivatives,
            from,
            to,
            METHOD_CODES[method],
            digits,
            tolerance,
            DETAIL_CODES[detail],
            matrix.ptr,
            drift?.ptr ?? 0,
          );
        return !Number.isNaN(value);
      }, every);
      if (every > 1) for (const { view } of [...this.#sums, matrix]) view.set(view.map((sum) => every * sum));
      finishHessian(matrix.ptr, beta.length, size);
      const symmetric = ({ view }: Block, factor: number): Dense =>
        tabulate(this.#r, this.#r, (j, k) => factor * view[Math.max(j, k) * this.#stride + Math.min(j, k)]);
      const information = detail === 'gradient' ? null : { rows: size, columns: size, data: matrix.copy() };
      return {
        beta,
        sigma,
        value,
        betaGradient: this.#sums[0].copy(),
        sigmaGradient: symmetric(this.#sums[1], 1),
        precision: symmetric(this.#sums[2], 1 / n),
        detail,
        drift: drift ? this.#readDrift(drift.view, information!) : undefined,
        information,
      };
    });
  }

  /** From the sums of assembly/latent/drift.ts. */
  #readDrift(sums: Float64Array, information: Dense): Drift {
    const r = this.#r;
    const firsts = this.#firstCoefficients;
    const latents = [...firsts.keys()].filter((j) => firsts[j] >= 0 && entry(information, firsts[j], firsts[j]) > 1e-8);
    const pulls = zeros(latents.length, r * r);
    latents.forEach((j, a) => {
      const own = sums.subarray(j * r * r);
      for (let k = 0; k < r; k++)
        for (let l = 0; l < r; l++) pulls.data[(a * r + k) * r + l] = (own[k * r + l] + own[l * r + k]) / 2;
    });
    const coefficients = latents.map((j) => firsts[j]);
    const { factor } = choleskyDropping(submatrix(information, coefficients), 1e-12);
    return { coefficients, slopes: multiply(invertFactored(factor), pulls) };
  }

  /** Each row's log-likelihood, less its constants, and if asked each latent's posterior. NaN where a row fails. */
  describe(position: Position, { method, digits, tolerance }: Integration, withLatents: boolean): RowResults {
    this.place(position);
    return withArena((arena, { describeLatentRows }) => {
      const latents = withLatents ? this.#r : 0;
      const [logLiks, means, variances] = [1, latents, latents].map((columns) => arena.f64(columns * this.count));
      const outputs = [logLiks.ptr, withLatents ? means.ptr : 0, variances.ptr] as const;
      this.inRanges((from, to) =>
        describeLatentRows(this.ptr, this.derivatives, from, to, METHOD_CODES[method], digits, tolerance, ...outputs),
      );
      const split = ({ view }: Block): Float64Array[] =>
        Array.from({ length: latents }, (_, j) => view.slice(j * this.count, (j + 1) * this.count));
      return { logLiks: logLiks.copy(), means: split(means), variances: split(variances) };
    });
  }
}

export interface RowResults {
  logLiks: Float64Array;
  /** By latent. */
  means: Float64Array[];
  variances: Float64Array[];
}
