// The posterior of a weighted sum of the strata's expected catches. Given the parameters, the strata are independent.
import { showList } from '../../core/errors.js';
import { mergeEqualRows, wholeSample } from '../../data/sample.js';
import type { Grid, Total } from '../../inference/model.js';
import { criticalValue } from '../../inference/wald.js';
import { plusScaled } from '../../numeric/dense.js';
import { newGenerator } from '../../numeric/random.js';
import { sumByGroup } from '../../regression/totals.js';
import { withArena } from '../../wasm/bridge.js';
import { COORDINATES } from './point.js';
import { Posterior, UNSEEN, varianceAlong, widen } from './posterior.js';
import { readStrata } from './predict.js';
import { readEfforts } from './samples.js';
import type { Compound } from './settings.js';

/** Of the fit's seed. */
const TOTAL_STREAM = 103;

/** Draws of each total: fewer where there are very many strata. */
const DRAWS = { most: 20_000, least: 1000, inAll: 4e6 };

/** One stratum's part in one total. */
interface Share {
  label: string;
  isUnseen: boolean;
  posterior: Posterior;
  /** Weight times effort. */
  size: number;
}

const sumOf = (shares: readonly Share[], of: (share: Share) => number): number =>
  shares.reduce((sum, share) => sum + of(share), 0);

/** What the parameters' error, which all strata share, adds to the variance of the total's log. */
function addedVariance(model: Compound, shares: readonly Share[]): number {
  const typical = ({ size, posterior }: Share): number => size * posterior.typicalCatch();
  const whole = sumOf(shares, typical);
  const slopes = shares.reduce<ArrayLike<number>>(
    (sum, share) => plusScaled(sum, typical(share) / whole, share.posterior.logSlopes('catch')),
    new Float64Array(COORDINATES),
  );
  return varianceAlong(model, slopes);
}

function totalOf(model: Compound, shares: readonly Share[], level: number, draws: number): Total {
  if (shares.length === 0) return { estimate: 0, variance: 0 };
  const sorted = withArena((arena) => {
    const [totals, generator] = [
      arena.f64(draws),
      newGenerator(arena, { seed: model.options.seed, stream: TOTAL_STREAM }),
    ];
    for (const { posterior, size } of shares) posterior.addCatchDraws(generator, totals, size);
    return totals.copy().sort();
  });
  const logs = [(1 - level) / 2, 0.5, (1 + level) / 2].map((p) => Math.log(sorted[Math.round(p * (draws - 1))]));
  const added = addedVariance(model, shares);
  const [lower, median, upper] = widen(logs, criticalValue(level), added);
  const mean = sumOf(shares, ({ posterior, size }) => size * posterior.meanCatch());
  const within = sumOf(shares, ({ posterior, size }) => size ** 2 * posterior.catchVariance());
  const say = (test: (share: Share) => boolean, sentence: (labels: string) => string): string[] =>
    shares.some(test) ? [sentence(showList(shares.filter(test).map(({ label }) => label)))] : [];
  const notes = [
    ...say(
      ({ isUnseen }) => isUnseen,
      (labels) => `Strata with no samples are taken as new ones: ${labels}.`,
    ),
    ...(mean === Infinity
      ? say(
          ({ posterior }) => posterior.meanCatch() === Infinity,
          (labels) => `The mean is infinite in ${labels}, so the estimate is the median.`,
        )
      : say(
          ({ posterior }) => posterior.catchVariance() === Infinity,
          (labels) => `The variance is infinite in ${labels}, so there is no standard error.`,
        )),
  ];
  const variance = within + mean ** 2 * added;
  return { estimate: mean === Infinity ? median : mean, variance, simulated: { median, lower, upper }, notes };
}

export function compoundTotals(model: Compound, grid: Grid): Total[] {
  const { table, groups } = grid;
  const { stratum } = model.options;
  const { codes, levels, strata } = readStrata(model, table);
  const efforts = readEfforts(table, model.options);
  const key = `group of ${stratum}`;
  const cells = mergeEqualRows(table.with([[key, Float64Array.from(groups)]]), wholeSample(table.rowCount), [
    stratum,
    key,
  ]);
  const [sizes] = sumByGroup({ ...grid, groups: cells.groups, count: cells.rows.length }, [efforts]);
  const shares = Array.from({ length: grid.count }, (): Share[] => []);
  const incomplete = new Set<number>();
  // In the order of the strata, so that the draws do not depend on the order of the rows.
  for (const cell of [...sizes.keys()].sort((a, b) => codes[cells.rows[a]] - codes[cells.rows[b]])) {
    const [row, size] = [cells.rows[cell], sizes[cell]];
    const state = strata[codes[row]];
    if (size === 0) continue;
    if (!state || Number.isNaN(size)) incomplete.add(groups[row]);
    else
      shares[groups[row]].push({
        label: levels[codes[row]],
        isUnseen: state === UNSEEN,
        posterior: new Posterior(model, state),
        size,
      });
  }
  const draws = Math.min(DRAWS.most, Math.max(DRAWS.least, Math.floor(DRAWS.inAll / sizes.length)));
  return shares.map((ofGroup, g) =>
    incomplete.has(g) ? { estimate: NaN, variance: NaN } : totalOf(model, ofGroup, grid.level, draws),
  );
}
