// An ordinal fit spends all its probability on the classes that were seen, so it beats any family that must also allow
// for other values, even the true one.
import { show, showList } from '../core/errors.js';
import { familyNamed } from '../families/registry.js';
import type { Fitted, MeanRegression } from './model.js';

/** The number of trials, if every row is known to have the same. */
function commonTrials({ table, model, options }: Fitted, column: string): number | undefined {
  if (!table) return undefined;
  const { sample, responses } = model.observe(table, options);
  const { y, trials } = responses.find((response) => response.column === column) ?? {};
  const counts = new Set(
    trials && y
      ? Array.from(
          sample.rows.filter((row) => y[row] >= 0),
          (row) => trials[row],
        )
      : [],
  );
  return counts.size === 1 ? [...counts][0] : undefined;
}

function conflict(fitted: Fitted, ordinal: MeanRegression, other?: MeanRegression): string | false {
  const [{ column }, classes] = [ordinal.spec, ordinal.categories!];
  if (other?.categories) {
    const [ours, theirs] = [classes, other.categories].map((all) => all.map(({ value }) => value).join());
    const [first, second] = [classes, other.categories].map((all) => showList(all.map(({ label }) => label)));
    return (
      ours !== theirs &&
      `The ordinal fits have different classes of ${show(column)}: ${first} against ${second}. Fit both to the same classes.`
    );
  }
  const isBinary = other && familyNamed(other.spec.family).support.isBinary;
  const most = isBinary ? 1 : commonTrials(fitted, column);
  if (most === classes.length - 1 && classes.every(({ value }, k) => value === k)) return false;
  if (isBinary && classes.length === 2)
    return `An ordinal fit and a bernoulli one number the classes of ${show(column)} differently. To compare them, code it as 0 and 1.`;
  return (
    `One fit takes ${show(column)} as ordinal and another does not, so their likelihoods do not compare: the ordinal one ` +
    'allows only the values that were seen, and would win even against the true family. Choose by what the values mean.'
  );
}

/** Why the fits' likelihoods do not compare, if one is ordinal and another allows other values. */
export function conflictOfClasses(fits: readonly Fitted[]): string | undefined {
  const byResponse = fits.map(
    (fitted) => new Map(fitted.model.regressions?.(fitted).map((one) => [one.spec.column, one])),
  );
  const ordinals = byResponse.flatMap((found) => [...found].filter(([, { categories }]) => categories));
  for (const [column, ordinal] of new Map(ordinals.reverse()))
    for (const [i, fitted] of fits.entries()) {
      const reason = conflict(fitted, ordinal, byResponse[i].get(column));
      if (reason) return reason;
    }
  return undefined;
}
