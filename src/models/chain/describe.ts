import { formatNumber } from '../../fit/text-table.js';
import type { ChainSelection, ChainState } from './results.js';

const arrows = (order: readonly string[]): string => order.join(' -> ');

function describeSearch(selection: ChainSelection | null): string[] {
  if (!selection) return [];
  const { search, regressions, runnersUp } = selection;
  const lines = [`order by the ${search === 'best' ? 'exact' : 'greedy'} search, from ${regressions} regressions`];
  if (search === 'best') {
    const { least, mean, greatest } = selection.deviance;
    const range = `least ${least.toFixed(2)}, mean ${mean.toFixed(2)}, greatest ${greatest.toFixed(2)}`;
    lines.push(`deviance over ${selection.orders} orders: ${range}`);
  }
  const rivals = runnersUp
    .slice(0, 1)
    .map(({ order, deviance }) => `${arrows(order)}, deviance ${deviance.toFixed(2)}`);
  return [...lines, ...rivals.map((rival) => `runner-up: ${rival}`)];
}

export function describeChain({ order, deviance, rmse, rSquared, selection }: ChainState): {
  title: string;
  notes: string[];
} {
  const shares = (['overall', 'dependence', 'predictors', 'relative'] as const).map(
    (key) => `${key} ${rSquared[key]?.toFixed(4) ?? '-'}`,
  );
  return {
    title: `Conditional Poisson chain: ${arrows(order)}`,
    notes: [
      `deviance ${deviance.toFixed(2)}, RMSE ${formatNumber(rmse)}`,
      `R-squared: ${shares.join(', ')}`,
      ...describeSearch(selection),
    ],
  };
}
