import { compareFits, TallyfitError } from 'tallyfit';

/** Sets of fits that compare, each with its best first. @typedef {{ index: number, aic: number | null, deltaAic?: number, weight?: number, note?: string }[][]} Ranking */

/** @param {import('tallyfit').Fit[]} fits @returns {Ranking} */
export function rankFits(fits) {
  /** The library decides what compares. @param {number[]} indices */
  const rank = (indices) => {
    try {
      const rows = compareFits(Object.fromEntries(indices.map((index) => [index, fits[index]])));
      return rows.map(({ name, aic, deltaAic, weight, note }) => ({ index: +name, aic, deltaAic, weight, note }));
    } catch (error) {
      if (!(error instanceof TallyfitError)) throw error;
      return null;
    }
  };
  const sets = [];
  fits.forEach((fit, index) => {
    const set = fit.converged && sets.find(([first]) => fits[first].converged && rank([first, index]));
    if (set) set.push(index);
    else sets.push([index]);
  });
  const unranked = (index) => ({ index, aic: fits[index].logLikKind === 'working' ? null : fits[index].aic });
  return sets.map((set) => (set.length > 1 && rank(set)) || set.map(unranked));
}
