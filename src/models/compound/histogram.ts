// The observed histogram and count of zeros, against surveys simulated from the fit.
import { invalidOption } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { integer, level, listOf, nonNegative, optional, readOptions } from '../../core/options.js';
import { trainingTable } from '../../inference/fitted.js';
import { bothTails } from '../../inference/monte-carlo-test.js';
import {
  expandRows,
  type Procedure,
  replicateChecks,
  type ReplicateOptions,
  type ReplicateSettings,
  requireSuccesses,
  type Subject,
} from '../../inference/replicates.js';
import type { Table } from '../../data/table.js';
import { withArena } from '../../wasm/bridge.js';
import { simulator } from './predict.js';
import { observe } from './samples.js';
import type { Compound } from './settings.js';

/** The options of `histogram`. */
export interface HistogramOptions extends ReplicateOptions {
  /** Increasing edges of the bins, or about how many there should be. The default is 15, even on a log scale. */
  breaks?: number | readonly number[];
  /** Of the simulated range. The default is 0.9. */
  level?: number;
}

/** A number of samples, with its mean and central range over the replicates. */
export interface SimulatedCount {
  /** In the data. */
  observed: number;
  /** The mean over the replicates. */
  expected: number;
  /** The lower end of the simulated range. */
  lower: number;
  /** The upper end of the simulated range. */
  upper: number;
}

/** The observed catches beside simulated ones. */
export interface HistogramCheck {
  /** `pValue` is two-sided. */
  zeros: SimulatedCount & {
    /** Of the observed number of zeros. */
    pValue: number;
  };
  /** Positive catches above `from`, up to and with `to`. The first starts at 0, and the last ends at Infinity. */
  bins: (SimulatedCount & {
    /** The bin's lower edge, which it excludes. */
    from: number;
    /** The bin's upper edge, which it includes. */
    to: number;
  })[];
  /** How many replicates were asked for. */
  replicates: number;
  /** The share of replicates in each simulated range. */
  level: number;
}

interface Settings extends ReplicateSettings {
  level: number;
  /** From 0. */
  edges: number[];
}

export type CompoundSubject = Subject & Compound;
const MOST_BINS = 1000;

/** One row for each sample. */
function samplesOf(subject: CompoundSubject): Table {
  const table = trainingTable(subject, 'The histogram');
  return expandRows(table, observe(table, subject.options).sample, subject.options.weights);
}

/** Catches span orders of magnitude, so the bins are even in their logs. */
function logEdges(y: Float64Array, bins: number, isCount: boolean): number[] {
  const least = y.reduce((low, value) => (value > 0 ? Math.min(low, value) : low), Infinity);
  const most = y.reduce((high, value) => Math.max(high, value));
  const edges = Array.from({ length: bins - 1 }, (_, j) =>
    Number((least * (most / least) ** ((j + 1) / bins)).toPrecision(2)),
  );
  return [...new Set(isCount ? edges.map(Math.floor) : edges)];
}

/** The zeros, then each bin. */
function countBins(y: Float64Array, edges: readonly number[]): number[] {
  return withArena((arena, kernels) => {
    const counts = arena.f64(edges.length + 1);
    kernels.countCatches(counts.ptr, arena.f64(edges).ptr, edges.length, arena.f64(y).ptr, y.length);
    return Array.from(counts.view);
  });
}

export const histogramProcedure: Procedure<[CompoundSubject], Settings, number[], HistogramCheck> = {
  name: 'compound-histogram',

  readOptions([subject], options) {
    const { breaks, ...settings } = readOptions(options, {
      breaks: optional(
        (value, name) => (typeof value === 'number' ? integer(1, MOST_BINS) : listOf(nonNegative))(value, name),
        15,
      ),
      level: optional(level, 0.9),
      ...replicateChecks(subject, 1000),
    });
    const { response, marks } = subject.options;
    const edges =
      typeof breaks === 'number'
        ? logEdges(samplesOf(subject).numbers(response), breaks, marks === 'geometric')
        : breaks;
    const bad = edges.findIndex((edge, j) => edge <= edges[j - 1]);
    if (bad >= 0) throw invalidOption(`breaks[${bad}]`, edges[bad], 'above the break before it');
    checkLimit('bins times replicates', edges.length * settings.replicates, 2e7, 'Use fewer of either.');
    return { ...settings, edges: edges[0] === 0 ? edges : [0, ...edges] };
  },

  prepare([subject], { edges }) {
    const draw = simulator(subject, samplesOf(subject));
    return (stream) => countBins(draw(stream), edges);
  },

  summarise([subject], { edges, level }, tally) {
    requireSuccesses(tally);
    const { values } = tally;
    const replicates = values.length;
    const outside = Math.floor((replicates * (1 - level)) / 2 + 1e-9);
    const [zeros, ...bins] = countBins(samplesOf(subject).numbers(subject.options.response), edges).map(
      (observed, j) => {
        const counts = Float64Array.from(values, (replicate) => replicate[j]).sort();
        const expected = counts.reduce((sum, count) => sum + count) / replicates;
        return { observed, expected, lower: counts[outside], upper: counts[replicates - 1 - outside] };
      },
    );
    const simulatedZeros = values.map(([count]) => count);
    return {
      zeros: { ...zeros, pValue: bothTails(zeros.observed, simulatedZeros) },
      bins: bins.map((bin, j) => ({ from: edges[j], to: edges[j + 1] ?? Infinity, ...bin })),
      replicates,
      level,
    };
  },
};
