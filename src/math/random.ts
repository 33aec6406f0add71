import { finite, integer, nonNegative, numberThat, optional, positive, readOptions, seed } from '../core/options.js';
import { toRows } from '../numeric/dense.js';
import { type Arena, kernels, withArena } from '../wasm/bridge.js';
import { GENERATOR_WORDS } from '../wasm/random.generated.js';
import { checkLength, checkSize, type MatrixInput, readShares, readVector } from './arguments.js';
import { readFactor } from './matrices.js';

/** The options of `createRandom`. */
export interface RandomOptions {
  /** Any safe integer. The default is 1. */
  seed?: number;
  /** Any safe integer; each gives an independent sequence for the same seed. The default is 0. */
  stream?: number;
}

/** A sequence of random numbers. Each method takes the next `count` draws from it. */
export interface Random {
  /** Strictly between 0 and 1. */
  uniform(count: number): Float64Array;
  /** Normal draws, standard by default. */
  normal(
    count: number,
    parameters?: {
      /** The distribution's mean. */
      mean?: number;
      /** The standard deviation. The default is 1. */
      sd?: number;
    },
  ): Float64Array;
  /** Gamma draws, with mean shape/rate. */
  gamma(
    count: number,
    parameters: {
      /** The shape, above 0. */
      shape: number;
      /** The reciprocal of the scale. The default is 1. */
      rate?: number;
    },
  ): Float64Array;
  /** Beta draws, with mean alpha/(alpha + beta). */
  beta(
    count: number,
    parameters: {
      /** The first shape. */
      alpha: number;
      /** The second shape. */
      beta: number;
    },
  ): Float64Array;
  /** Poisson counts. */
  poisson(
    count: number,
    parameters: {
      /** The distribution's mean. */
      mean: number;
    },
  ): Float64Array;
  /** Binomial counts. */
  binomial(
    count: number,
    parameters: {
      /** The number of trials in each draw. */
      trials: number;
      /** The chance of a success. */
      probability: number;
    },
  ): Float64Array;
  /** A row for each draw. The probabilities are divided by their sum. */
  multinomial(
    count: number,
    parameters: {
      /** The number of trials in each draw. */
      trials: number;
      /** Each category's chance. */
      probabilities: ArrayLike<number>;
    },
  ): number[][];
  /** A row for each draw. The covariance is `scale`·df/(df − 2), and `df: Infinity` gives the normal. */
  multivariateT(
    count: number,
    parameters: {
      /** The degrees of freedom. */
      df: number;
      /** The scale matrix. */
      scale: MatrixInput;
      /** The centre. The default is 0. */
      location?: ArrayLike<number>;
    },
  ): number[][];
}

/** Writes `count` draws from the generator at one address to another. */
type Fill = (generator: number, out: number, count: number) => void;

/** Numbers drawn in one call of a kernel: few enough to stay in the cache. */
const CHUNK = 2048;
/** Counts up to this, and the draws around them, are exact in a double. */
const MOST_COUNT = 1e15;
/** Rows are ordinary arrays, and the JavaScript heap has less room than typed arrays do. */
const MOST_IN_ROWS = 1e7;

const anyCount = numberThat((value) => Number.isInteger(value) && value >= 0, 'a whole number, 0 or more');
const trials = integer(0, MOST_COUNT);
const poissonMean = numberThat((value) => value >= 0 && value <= MOST_COUNT, 'a number from 0 to 1e15');
const probability = numberThat((value) => value >= 0 && value <= 1, 'a number from 0 to 1');
const degreesOfFreedom = numberThat((value) => value > 0, 'a positive number, or Infinity');

/** Advances `state`, which lives outside WebAssembly memory so that nothing needs freeing. */
function draw(state: Int32Array, count: number, width: number, prepare: (arena: Arena) => Fill): Float64Array {
  checkSize('The draws', anyCount(count, 'count'), width);
  const draws = new Float64Array(count * width);
  withArena((arena) => {
    const fill = prepare(arena);
    const generator = arena.i32(state);
    const step = Math.ceil(CHUNK / width);
    const { ptr, view } = arena.f64(Math.min(step, count) * width);
    for (let done = 0; done < count; done += step) {
      const taken = Math.min(step, count - done);
      fill(generator.ptr, ptr, taken);
      draws.set(taken * width === view.length ? view : view.subarray(0, taken * width), done * width);
    }
    state.set(generator.view);
  });
  return draws;
}

/** A seeded generator. The same seed and stream give the same draws on every runtime. */
export function createRandom(options?: RandomOptions): Random {
  const start = readOptions(options, { seed: optional(seed, 1), stream: optional(seed, 0) });
  const state = withArena((arena) => {
    const generator = arena.i32(GENERATOR_WORDS);
    kernels().seedGenerator(generator.ptr, start.seed, start.stream);
    return generator.copy();
  });
  const numbers = (count: number, fill: Fill): Float64Array => draw(state, count, 1, () => fill);
  const rows = (count: number, columns: number, prepare: (arena: Arena) => Fill): number[][] => {
    checkSize('The draws', anyCount(count, 'count'), columns, MOST_IN_ROWS);
    return toRows({ rows: count, columns, data: draw(state, count, columns, prepare) });
  };

  return {
    uniform: (count) => numbers(count, (...at) => kernels().fillUniform(...at)),
    normal(count, parameters) {
      const { mean, sd } = readOptions(parameters, { mean: optional(finite, 0), sd: optional(nonNegative, 1) });
      return numbers(count, (...at) => kernels().fillScaledNormal(...at, mean, sd));
    },
    gamma(count, parameters) {
      const { shape, rate } = readOptions(parameters, { shape: positive, rate: optional(positive, 1) });
      return numbers(count, (...at) => kernels().fillGamma(...at, shape, rate));
    },
    beta(count, parameters) {
      const { alpha, beta } = readOptions(parameters, { alpha: positive, beta: positive });
      return numbers(count, (...at) => kernels().fillBeta(...at, alpha, beta));
    },
    poisson(count, parameters) {
      const { mean } = readOptions(parameters, { mean: poissonMean });
      return numbers(count, (...at) => kernels().fillPoisson(...at, mean));
    },
    binomial(count, parameters) {
      const given = readOptions(parameters, { trials, probability });
      return numbers(count, (...at) => kernels().fillBinomial(...at, given.trials, given.probability));
    },
    multinomial(count, parameters) {
      const given = readOptions(parameters, { trials, probabilities: readShares });
      const { shares } = given.probabilities;
      return rows(count, shares.length, (arena) => {
        const { ptr } = arena.f64(shares);
        return (...at) => kernels().fillMultinomial(...at, given.trials, ptr, shares.length);
      });
    },
    multivariateT(count, parameters) {
      const checks = { df: degreesOfFreedom, scale: readFactor, location: optional(readVector) };
      const { df, scale: factor, location } = readOptions(parameters, checks);
      if (location) checkLength('location', location.length, factor.rows, 'one for each row of `scale`');
      return rows(count, factor.rows, (arena) => {
        const [centre, lower] = [arena.f64(location ?? factor.rows).ptr, arena.f64(factor.data).ptr];
        return (...at) => kernels().fillMultivariateT(...at, df, centre, lower, factor.rows);
      });
    },
  };
}
