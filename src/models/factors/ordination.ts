// Rows and responses on a few axes: those of the rows' own factors, of a term's, or of the predictors' effects.
import { invalidOption, show, showList, TallyfitError } from '../../core/errors.js';
import { optional, readOptions, text } from '../../core/options.js';
import { suggest } from '../../core/suggest.js';
import { withNulls } from '../../data/column.js';
import { loadTerms } from '../../data/design.js';
import { rowRange } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { EffectDesign } from '../../effects/design.js';
import { rowsToUse } from '../../fit/use.js';
import { choleskyDropping, symmetricEigen } from '../../numeric/decompose.js';
import {
  apply,
  applyTransposed,
  rowOf,
  dot,
  entry,
  fromRows,
  largestSize,
  multiply,
  sandwich,
  transpose,
} from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';
import { sameName, termName, termOf } from './design.js';
import { explainedShares, partsOf } from './parameters.js';
import { scoresOf } from './posterior.js';
import { type FactorFitted, isSeparated, predictorMoments, slopesOf } from './predictor-moments.js';

/** The options of `ordination`. */
export interface OrdinationOptions {
  /**
   * A term, by its grouping or as it is written, or `'predictors'` for the constrained ordination. The default is the
   * rows' own factors.
   */
  of?: string;
}

/** Rows and responses on the principal axes of the loadings, longest first. */
export interface Ordination {
  /**
   * Each row's scores: the posterior means of its factors. Null in a row that has no response, or lacks a predictor. For
   * a term, null in a row whose level, time or place the fit does not cover.
   */
  rows: (number | null)[][];
  /** Each response's loadings, in the order of the fit's `responses`. */
  responses: number[][];
  /** Each axis's share of the variance that the axes carry. They add up to 1. */
  explained: number[];
  /** For a term with named levels: the scores of each. */
  levels?: Record<string, number[]>;
  /** For the predictors: each column's correlations with the axes in the training rows. */
  predictors?: Record<string, number[]>;
}

/** With the scores by axis, and NaN for none. */
type Axes = Omit<Ordination, 'rows'> & { scores: Float64Array[] };

const PREDICTORS = 'predictors';

function ofRows(fitted: FactorFitted, table: Table): Axes {
  const parts = partsOf(fitted);
  if (!parts.some(({ spec }) => table.has(spec.column))) {
    const { column } = parts[0].spec;
    const message = `The data have none of the fit's responses, such as ${show(column)}.`;
    throw new TallyfitError('unknown-column', `${message} ${suggest(column, table.names())}`, { column });
  }
  const responses = parts.map(({ loadings }) => [...loadings]);
  return { scores: scoresOf(fitted, table), responses, explained: explainedShares(fitted) };
}

function ofTerm(fitted: FactorFitted, table: Table, t: number): Axes {
  const kept = fitted.state.design!.terms[t];
  const [term, { rank }, rows] = [termOf(kept)!, kept, table.rowCount];
  if (rank === 0) {
    const message = `The term ${show(term.name)} has no factors, so it has no ordination. Give it some in \`termRanks\`.`;
    throw new TallyfitError('invalid-option', message);
  }
  const shapes = term.shapes.map(({ name }) => fitted.parameters.findLast((one) => one.name === name)!.estimate!);
  const scores = withArena((arena, { addWhereSet }) => {
    const blank = arena.f64(new Float64Array(rows).fill(NaN));
    const placement = term.place(arena, table, 'fitted', shapes);
    // A misnamed column should be an error, and not a table of nulls.
    if (placement.placed === 0) table.column(term.column);
    const design = new EffectDesign(arena, [placement], [1], rows);
    // Levels that would be forecast follow the fitted ones.
    const means = arena.f64(Math.max(design.size * rank, kept.scores.length));
    means.view.fill(NaN).set(kept.scores);
    return Array.from({ length: rank }, (_, a) => {
      const column = arena.f64(rows);
      design.spread(column.ptr, 1, means.ptr + 8 * a, rank);
      for (const lane of placement.open ?? []) addWhereSet(column.ptr, blank.ptr, arena.i32([lane]).ptr, 1, rows);
      return column.copy();
    });
  });
  const names = term.levelNames();
  return {
    scores,
    responses: partsOf(fitted).map(({ terms }) => [...terms[t].loadings]),
    explained: explainedShares(fitted, t),
    ...(names?.length === kept.scores.length / rank && {
      levels: Object.fromEntries(
        names.map((name, level) => [name, kept.scores.slice(level * rank, (level + 1) * rank)]),
      ),
    }),
  };
}

/** The principal components of Xβ, with scores of variance 1. Separated responses would swamp them, and only follow. */
function ofPredictors(fitted: FactorFitted, table: Table): Axes {
  const [parts, moments, [{ spec }]] = [partsOf(fitted), predictorMoments(fitted, 0), fitted.state.designs];
  const { places, means, covariance } = moments;
  const refuse = (reason: string): never => {
    throw new TallyfitError('invalid-option', `An ordination of the predictors needs ${reason}.`);
  };
  if (fitted.state.designs.some((other) => JSON.stringify(other.spec.terms) !== JSON.stringify(spec.terms)))
    refuse('the same predictors for all responses');
  if (places.length === 0) refuse('a fit that has some');
  const leading = parts.every(isSeparated) ? parts : parts.filter((part) => !isSeparated(part));
  const slopes = fromRows(leading.map((part) => slopesOf(part, moments).map((slope) => slope / (part.kept.unit ?? 1))));
  const [root, products] = [choleskyDropping(covariance, 1e-12).factor, multiply(slopes, slopes, 'first')];
  const { values, vectors } = symmetricEigen(sandwich(transpose(root), products));
  const lengths = [...values].filter((value) => value > 1e-10 * values[0]);
  // By axis, the columns' covariances with its scores. The largest loading is positive.
  const arrows = lengths.map((_, a) => {
    const arrow = apply(root, rowOf(vectors, a));
    const loadings = apply(slopes, arrow);
    return loadings.includes(largestSize(loadings)) ? arrow : arrow.map((value) => -value);
  });
  const scores = withArena((arena) => {
    const columns = loadTerms(arena, table, spec, rowRange(table.rowCount));
    const used = fromRows(places.map((place) => columns[place].view));
    return arrows.map((arrow, a) => {
      const weights = apply(products, arrow).map((value) => value / lengths[a]);
      const centre = dot(weights, means);
      return applyTransposed(used, weights).map((score) => score - centre);
    });
  });
  const total = lengths.reduce((sum, length) => sum + length, 0);
  return {
    scores,
    responses: parts.map((part) => arrows.map((arrow) => dot(arrow, slopesOf(part, moments)))),
    explained: lengths.map((length) => length / total),
    predictors: Object.fromEntries(
      places.map((place, c) => [
        spec.terms[place].name,
        arrows.map((arrow) => arrow[c] / Math.sqrt(entry(covariance, c, c))),
      ]),
    ),
  };
}

function chooseAxes(fitted: FactorFitted, of: string | undefined): (table: Table) => Axes {
  if (of === undefined) return (table) => ofRows(fitted, table);
  if (of === PREDICTORS) return (table) => ofPredictors(fitted, table);
  const names = (fitted.state.design?.terms ?? []).filter(({ isRowEffect }) => !isRowEffect).map(termName);
  const t = names.findIndex((name) => [name, `1|${name}`, `(1|${name})`].some((form) => sameName(form, of)));
  if (t < 0) throw invalidOption('of', of, `left out, or one of ${showList([...names, PREDICTORS])}`);
  return (table) => ofTerm(fitted, table, t);
}

export function ordinate(fitted: FactorFitted, data: unknown, options: unknown): Ordination {
  const axesIn = chooseAxes(fitted, readOptions(options, { of: optional(text) }).of);
  const [table, align] = rowsToUse(fitted, data, 'An ordination');
  const { scores, ...rest } = axesIn(table);
  const [aligned, { length }] = [scores.map(align), align(new Float64Array(table.rowCount))];
  return { rows: Array.from({ length }, (_, row) => withNulls(aligned.map((axis) => axis[row]))), ...rest };
}
