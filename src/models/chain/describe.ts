import { LEAST_WIDE, rankEffects, slopesIn } from '../../fit/rankings.js';
import { formatNumber } from '../../fit/text-table.js';
import type { Description, Fitted, Highlights } from '../../inference/model.js';
import { regressionAt } from './problem.js';
import type { ChainSelection, ChainState } from './results.js';
import type { ChainSettings } from './settings.js';

const MOST_IN_ORDER = 12;

const arrows = (order: readonly string[]): string =>
  (order.length > MOST_IN_ORDER
    ? [...order.slice(0, 4), `(${order.length - 6} more)`, ...order.slice(-2)]
    : order
  ).join(' -> ');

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

/** Each response has the predictors' terms, and then one for each earlier response. */
function highlightsOf(fitted: Fitted<ChainSettings, ChainState>): Highlights {
  const { state } = fitted;
  const regressions = state.order.map((_, place) => regressionAt(state, place));
  const ofPredictors = slopesIn(regressions.map(({ first }) => ({ first, design: state.design })));
  const ofEarlier = regressions.flatMap(({ first }, place) =>
    Array.from({ length: place }, (_, k) => first + state.design.terms.length + k),
  );
  return {
    rankings: [rankEffects(fitted, ofPredictors), rankEffects(fitted, ofEarlier, 'Strongest links between responses')],
    rest: state.selection ? ['order', 'selection'] : ['order'],
  };
}

export function describeChain(fitted: Fitted<ChainSettings, ChainState>): Description {
  const { order, deviance, rmse, rSquared, selection } = fitted.state;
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
    highlights: order.length >= LEAST_WIDE ? highlightsOf(fitted) : undefined,
  };
}
