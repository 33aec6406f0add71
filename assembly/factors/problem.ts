// The latent factor model's data. Response j has η = offset + Xβ + λᵀu + ε, with u ~ N(0, I) and ε ~ N(0, ψ).
import { Family } from '../families/family';
import { Sites } from '../integral/sites';
import { Tilted } from '../integral/tilted';
import { BLOCK, gramScratch } from '../linalg/gram';
import { Doubles, Ints, Layout } from '../memory';
import { Links } from './links';

/** Its parameters are a run of the model's: β, then ψ or the family's own, then λ. */
@unmanaged
export class Response {
  index: i32;
  family: Family;
  /** NaN where missing. */
  y: Doubles;
  trials: Doubles;
  offset: Doubles;
  /** Its design's columns, then the rows' scores, then a column of ones. */
  columns: Ints;
  terms: i32;
  first: i32;
  spreads: i32;
  hasSpecific: bool;
  anchor: Doubles;
  /** Each cell's site exp(shift·η − precision·η²/2) stands in for its likelihood, and so outlasts a change of parameters. */
  precision: Doubles;
  shift: Doubles;
  mode: Doubles;
  /** Sums over the rows, for the search: see slopes.ts. */
  gram: Doubles;
  scoreProducts: Doubles;
  pulls: Doubles;
  /** By level of the first own channel, the sums of its columns times the cells' bends. */
  groupSums: Doubles;
  /** A square matrix over its parameters. */
  block: Doubles;
}

@unmanaged
export class Factors {
  rows: i32;
  count: i32;
  rank: i32;
  /** The entries in a lower triangle of that size. */
  entries: i32;
  weights: Doubles;
  responses: Ints;
  /** All parameters, and the log-likelihood's slopes in them. */
  at: Doubles;
  gradient: Doubles;
  /** By factor, each row's posterior mean. */
  scores: Ints;
  /** Each row's log-likelihood. */
  logLiks: Doubles;
  tilted: Tilted;
  /** Set if effects link the rows. The factors are then its channels. */
  links: Links;

  // The current block of rows, whose length is even.
  first: i32;
  length: i32;
  /** By entry, a block of the rows' posterior covariances C. */
  covariances: Ints;
  zeros: Doubles;
  /** The current response in those rows, with s = λᵀu. */
  sites: Sites;
  /** The entries of λλᵀ. */
  products: Doubles;
  work: Doubles;
  scratch: Doubles;

  @inline get isLinked(): bool {
    return changetype<usize>(this.links) !== 0;
  }
  /** The levels of the first own channel. */
  @inline get groups(): i32 {
    return this.isLinked && this.links.own > 0 ? this.links.counts[0] : 0;
  }
  @inline response(j: i32): Response {
    return changetype<Response>(this.responses[j]);
  }
  @inline size(response: Response): i32 {
    return response.terms + response.spreads + this.rank;
  }
  @inline loadings(response: Response): Doubles {
    return this.at.from(response.first + response.terms + response.spreads);
  }
  @inline specific(response: Response): f64 {
    return response.hasSpecific ? this.at[response.first + response.terms] : 0;
  }
}

/** `covariances` lists a block for each entry, and `widest` is the most parameters of one response. */
export function layOutFactors(
  ptr: usize,
  rows: i32,
  count: i32,
  rank: i32,
  widest: i32,
  weights: Doubles,
  at: Doubles,
  gradient: Doubles,
  scores: Ints,
  covariances: Ints,
  logLiks: Doubles,
  links: Links,
): usize {
  const f = Layout.begin<Factors>(ptr);
  f.sites = Sites.layOut();
  f.tilted = f.sites.tilted;
  f.rows = rows;
  f.count = count;
  f.rank = rank;
  f.entries = (rank * (rank + 1)) >> 1;
  f.weights = weights;
  f.at = at;
  f.gradient = gradient;
  f.scores = scores;
  f.covariances = covariances;
  f.logLiks = logLiks;
  f.links = links;
  f.responses = Layout.ints(count);
  f.zeros = Layout.doubles(BLOCK);
  f.products = Layout.doubles(f.entries);
  f.work = Layout.doubles(16 * BLOCK);
  f.scratch = Layout.doubles(gramScratch(widest + 2));
  return Layout.end();
}

export function rowsInBlock(): i32 {
  return BLOCK;
}

/** Follow it with `prepareFactorResponse`. */
export function layOutFactorResponse(
  ptr: usize,
  f: Factors,
  family: Family,
  y: Doubles,
  trials: Doubles,
  offset: Doubles,
  columns: Ints,
  terms: i32,
  first: i32,
  spreads: i32,
  hasSpecific: bool,
): usize {
  const response = Layout.begin<Response>(ptr);
  response.family = family;
  response.y = y;
  response.trials = trials;
  response.offset = offset;
  response.columns = columns;
  response.terms = terms;
  response.first = first;
  response.spreads = spreads;
  response.hasSpecific = hasSpecific;
  response.anchor = Layout.doubles(f.rows);
  response.precision = Layout.doubles(f.rows);
  response.shift = Layout.doubles(f.rows);
  response.mode = Layout.doubles(f.rows);
  response.gram = Layout.doubles((terms + f.rank + 1) * (terms + f.rank + 1));
  response.scoreProducts = Layout.doubles((spreads + 1) * (spreads + 1));
  response.pulls = Layout.doubles(f.entries);
  response.groupSums = Layout.doubles(f.groups * (terms + f.rank + 1));
  response.block = Layout.doubles(f.size(response) * f.size(response));
  return Layout.end();
}

/** Gives the family the response's own parameters. One with a specific variance keeps those that it has. */
export function focusFamily(f: Factors, response: Response): Family {
  const family = response.family;
  if (response.hasSpecific) return family;
  family.own = f.at.from(response.first + response.terms);
  family.prepare();
  return family;
}

/** Lists it as response j, fills its anchors, and forgets its sites. The modes start at the responses' own links. */
export function prepareFactorResponse(f: Factors, j: i32, response: Response): void {
  f.responses[j] = changetype<i32>(response);
  response.index = j;
  const cells = f.tilted.cells;
  const family = focusFamily(f, response);
  for (let first = 0; first < f.rows; first += BLOCK) {
    cells.show(response.y, response.trials, first, min(BLOCK, f.rows - first));
    cells.anchor = response.anchor.from(first);
    cells.eta = response.mode.from(first);
    family.anchor(cells);
    family.guess(cells);
  }
  response.precision.clear(f.rows + (f.rows & 1));
  response.shift.clear(f.rows + (f.rows & 1));
}
