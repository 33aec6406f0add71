// Append the response with the least deviance given those chosen, then move it earlier for as long as the total falls.
import type { Solution } from './regressor.js';
import type { GreedySelection, GreedyStep, RankedOrder } from './results.js';
import { RUNNERS_UP, type Search, TIE } from './search.js';

/** A function that gives the deviance of a chain, and fits each response once for each set before it. */
function chainDeviance({ regressor }: Search): (order: readonly number[]) => number {
  const known = new Map<string, Solution>();
  const keyOf = (response: number, earlier: readonly number[]): string =>
    String.fromCharCode(response, ...earlier.toSorted((a, b) => a - b));
  const solve = (response: number, earlier: readonly number[]): Solution => {
    const key = keyOf(response, earlier);
    let solution = known.get(key);
    if (solution) return solution;
    let parent: Solution | undefined;
    for (let i = earlier.length - 1; i >= 0 && !parent; i--)
      parent = known.get(keyOf(response, earlier.toSpliced(i, 1)));
    known.set(key, (solution = regressor.solve(response, earlier, parent && { parent })));
    return solution;
  };
  return (order) => order.reduce((sum, response, place) => sum + solve(response, order.slice(0, place)).deviance, 0);
}

const swapped = (order: readonly number[], place: number): number[] =>
  order.toSpliced(place - 1, 2, order[place], order[place - 1]);

/** Null if it was stopped. */
export function searchGreedily(search: Search): (RankedOrder & { selection: GreedySelection }) | null {
  const { names, required, regressor } = search;
  const devianceOf = chainDeviance(search);
  const ranked = (order: number[]): RankedOrder => ({ order: order.map((j) => names[j]), deviance: devianceOf(order) });
  let order: number[] = [];
  const canSwap = (place: number): boolean => place > 0 && !required[order[place]].includes(order[place - 1]);
  const steps: GreedyStep[] = [];
  while (order.length < names.length) {
    const isReady = (j: number): boolean => !order.includes(j) && required[j].every((other) => order.includes(other));
    const candidates = [...names.keys()]
      .filter(isReady)
      .map((j) => ({ response: names[j], deviance: devianceOf([...order, j]) }));
    const least = candidates.reduce((best, next) => (next.deviance < best.deviance - TIE ? next : best));
    order.push(names.indexOf(least.response));
    const moves: GreedyStep['moves'] = [];
    for (let place = order.length - 1; canSwap(place); place--) {
      const deviance = devianceOf(swapped(order, place));
      const kept = deviance < devianceOf(order) - TIE;
      moves.push({ before: names[order[place - 1]], deviance, kept });
      if (!kept) break;
      order = swapped(order, place);
    }
    steps.push({ candidates, added: least.response, moves, ...ranked(order) });
    if (!search.proceed(order.length, names.length)) return null;
  }
  const neighbours = [...order.keys()].filter(canSwap).map((place) => ranked(swapped(order, place)));
  const runnersUp = neighbours.sort((a, b) => a.deviance - b.deviance).slice(0, RUNNERS_UP);
  return { ...ranked(order), selection: { search: 'greedy', regressions: regressor.solved, steps, runnersUp } };
}
