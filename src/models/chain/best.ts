// The exact search. A response's deviance depends only on the set before it, so the best chain on a set is the best
// chain on that set less one response, followed by that response. A set is a number with a bit for each response.
import type { Relatives, Solution } from './regressor.js';
import type { BestSelection, RankedOrder } from './results.js';
import { RUNNERS_UP, type Search, TIE } from './search.js';

const KEPT = RUNNERS_UP + 1;
const MOST_REPORTS = 100;
/** A long search also reports after regressions on this many rows in all. */
const ROWS_PER_REPORT = 2e6;

const contains = (set: number, subset: number): boolean => (set & subset) === subset;
const has = (set: number, response: number): boolean => ((set >> response) & 1) === 1;

/** For each response, the set of all that must come before it. */
function ancestorSets({ required }: Search): number[] {
  const sets: number[] = [];
  for (const list of required) sets.push(list.reduce((set, j) => set | (1 << j) | sets[j], 0));
  return sets;
}

function countRegressions(ancestors: readonly number[]): number {
  let count = 0;
  for (let set = 0; set < 1 << ancestors.length; set++) {
    if (ancestors.some((needed, j) => has(set, j) && !contains(set, needed))) continue;
    ancestors.forEach((needed, j) => (count += +(!has(set, j) && contains(set, needed))));
  }
  return count;
}

/**
 * Each response's deviance after each set, or NaN where no allowed order has that. Null if it was stopped. Those that
 * did not converge are listed in `unsure`.
 */
function tabulateDeviances(search: Search, unsure: [response: number, set: number][]): Float64Array[] | null {
  const { names, regressor } = search;
  const ancestors = ancestorSets(search);
  const all = [...names.keys()];
  const total = countRegressions(ancestors);
  const interval = Math.max(Math.ceil(total / MOST_REPORTS), 16);
  const interim = Math.ceil(ROWS_PER_REPORT / Math.max(search.rows, 500));
  let isRunning = true;
  const tables = all.map((response) => {
    const table = new Float64Array(1 << names.length).fill(NaN);
    const solve = (set: number, relatives?: Relatives): Solution => {
      if (!isRunning) return { deviance: NaN, converged: false, coefficients: null };
      const earlier = all.filter((j) => has(set, j));
      const solution = regressor.solve(response, earlier, relatives);
      table[set] = solution.deviance;
      if (!solution.converged) unsure.push([response, set]);
      const done = regressor.solved;
      if (done % interval === 0 || done === total) isRunning = search.proceed(done, total);
      else if (done % interim === 0) isRunning = search.proceed(done, total, true);
      return solution;
    };
    // Depth first, adding responses in rising order: each set is reached once, and few solutions are kept.
    const extend = (set: number, from: number, parent: Solution, siblings: Solution[], root?: Solution): void => {
      const additions = all.filter((j) => j >= from && j !== response && !has(set, j) && contains(set, ancestors[j]));
      const children: Solution[] = [];
      for (const j of additions) children[j] = solve(set | (1 << j), { parent, sibling: siblings[j], root });
      for (const j of additions) if (isRunning) extend(set | (1 << j), j + 1, children[j], children, parent);
    };
    extend(ancestors[response], 0, solve(ancestors[response]), []);
    return table;
  });
  return isRunning ? tables : null;
}

/** The few best orders, best first. */
function rankOrders(tables: readonly Float64Array[], names: readonly string[]): RankedOrder[] {
  const sets = 1 << names.length;
  const totals = new Float64Array(sets * KEPT).fill(Infinity).fill(0, 0, 1);
  // A chain's last response, and the rank of what comes before it.
  const links = new Uint8Array(sets * KEPT);
  for (let set = 1; set < sets; set++) {
    for (let last = names.length - 1; last >= 0; last--) {
      const rest = set ^ (1 << last);
      for (let rank = 0; rest < set && rank < KEPT; rank++) {
        const total = totals[rest * KEPT + rank] + tables[last][rest];
        const end = (set + 1) * KEPT;
        let at = end;
        while (at > set * KEPT && total < totals[at - 1] - TIE) at--;
        if (at === end) break;
        totals.copyWithin(at + 1, at, end - 1)[at] = total;
        links.copyWithin(at + 1, at, end - 1)[at] = last * KEPT + rank;
      }
    }
  }
  const trace = (set: number, rank: number): string[] => {
    const link = links[set * KEPT + rank];
    const last = Math.floor(link / KEPT);
    return set === 0 ? [] : [...trace(set ^ (1 << last), link % KEPT), names[last]];
  };
  const deviances = [...totals.subarray(-KEPT)].filter(Number.isFinite);
  return deviances.map((deviance, rank) => ({ order: trace(sets - 1, rank), deviance }));
}

/** How many orders there are, and their mean and greatest deviance. */
function surveyOrders(tables: readonly Float64Array[]): { orders: number; mean: number; greatest: number } {
  const sets = 1 << tables.length;
  const [counts, means, greatest] = [0, 1, 2].map(() => new Float64Array(sets));
  counts[0] = 1;
  for (let set = 1; set < sets; set++) {
    for (let last = 0; last < tables.length; last++) {
      const rest = set ^ (1 << last);
      const deviance = tables[last][rest];
      if (rest > set || Number.isNaN(deviance)) continue;
      counts[set] += counts[rest];
      means[set] += (counts[rest] / counts[set]) * (means[rest] + deviance - means[set]);
      greatest[set] = Math.max(greatest[set], greatest[rest] + deviance);
    }
  }
  return { orders: counts[sets - 1], mean: means[sets - 1], greatest: greatest[sets - 1] };
}

/** Null if it was stopped. */
export function searchExactly(search: Search): (RankedOrder & { selection: BestSelection }) | null {
  const unsure: [number, number][] = [];
  const tables = tabulateDeviances(search, unsure);
  if (!tables) return null;
  const ranked = rankOrders(tables, search.names);
  const [best, ...runnersUp] = ranked;
  const { orders, mean, greatest } = surveyOrders(tables);
  if (unsure.length > 0) {
    // They do no harm if even a deviance of 0 would leave the leaders as they are.
    for (const [response, set] of unsure) tables[response][set] = 0;
    const bounds = rankOrders(tables, search.names);
    if (bounds.every(({ deviance }, rank) => deviance >= ranked[rank].deviance - TIE)) search.regressor.failed.clear();
  }
  const deviance = { least: best.deviance, mean, greatest };
  return { ...best, selection: { search: 'best', regressions: search.regressor.solved, orders, deviance, runnersUp } };
}
