import { describeSuccesses } from '../../data/labelled-response.js';
import { countFamilies, MOST_LEADERS, rankEffects, slopesIn, strongest } from '../../fit/rankings.js';
import { formatNumber } from '../../fit/text-table.js';
import type { Description, Fitted, Ranking } from '../../inference/model.js';
import { describeDesign } from './describe-design.js';
import type { FactorSettings } from './options.js';
import {
  correlationOf,
  explainedShares,
  type FactorSpecified,
  type FactorState,
  firstShared,
  type Part,
  partsOf,
  totalVariance,
} from './parameters.js';
import { strongestPairs } from './strongest-pairs.js';

const LEADING_RESPONSES = 3;

function describeAxes(specified: FactorSpecified): string[] {
  const lines = explainedShares(specified).map((share, a) => {
    const leading = strongest(
      partsOf(specified),
      ({ loadings, kept }) => loadings[a] / (kept.unit ?? 1),
      LEADING_RESPONSES,
    );
    const named = leading.map(({ spec, loadings }) => `${spec.column} ${formatNumber(loadings[a])}`);
    return `${String(a + 1).padStart(4)}  ${(100 * share).toFixed(1).padStart(5)}%  ${named.join(', ')}`;
  });
  return ['axis   share  largest loadings', ...lines];
}

function rankCorrelations(parts: readonly Part[]): Ranking {
  const vectors = parts.map((part) => {
    const sd = Math.sqrt(totalVariance(part)) || 1;
    const ofTerms = part.terms.flatMap(({ loadings, typical }) => loadings.map((one) => one * Math.sqrt(typical)));
    return Float64Array.from([...part.loadings, ...ofTerms], (loading) => loading / sd);
  });
  const leaders = strongestPairs(vectors, MOST_LEADERS).map(({ first, second }) => ({
    name: `cor(${parts[first].spec.column}, ${parts[second].spec.column})`,
    estimate: correlationOf(parts[first], parts[second]),
    gradient: [],
  }));
  return { heading: 'Strongest latent correlations', total: (parts.length * (parts.length - 1)) / 2, leaders };
}

/** Pooling's parameters: all in their order if they are few, and otherwise the slopes by |z|. */
function rankPooled(fitted: Fitted<FactorSettings, FactorState>): Ranking {
  const shared = [...fitted.parameters.keys()].slice(firstShared(fitted));
  const named = (pattern: RegExp): number[] => shared.filter((i) => pattern.test(fitted.parameters[i].name));
  const [slopes, spreads] = [named(/^slope\(/), named(/^sd\(slope\(/)];
  const all = [...slopes, ...spreads];
  const inOrder = (indices: number[]): Ranking['leaders'] =>
    indices.map((i) => ({ ...fitted.parameters[i], gradient: [[i, 1]] }));
  if (all.length <= MOST_LEADERS)
    return { heading: "The community's slopes", total: all.length, leaders: inOrder(all) };
  return { ...rankEffects(fitted, slopes, "The community's strongest slopes"), total: all.length };
}

export function describeFactors(fitted: Fitted<FactorSettings, FactorState>): Description {
  const [{ rank, shrinkage }, parts] = [fitted.options, partsOf(fitted)];
  const specs = parts.map(({ spec }) => spec);
  const [design, axes] = [describeDesign(fitted), rank > 0 ? describeAxes(fitted) : []];
  const isCorrelated = rank > 0 || parts[0].terms.some(({ loadings }) => loadings.length > 0);
  return {
    title: `Latent factor model: ${countFamilies(specs)}, rank ${rank}, shrinkage ${shrinkage}`,
    notes: describeSuccesses(specs),
    highlights: {
      overview: [...design, ...(design.length > 0 && rank > 0 ? [''] : []), ...axes],
      rankings: [
        rankPooled(fitted),
        rankEffects(fitted, slopesIn(parts)),
        ...(isCorrelated ? [rankCorrelations(parts)] : []),
      ],
      rest: [
        ...(rank > 0 ? ['loadings'] : []),
        ...(isCorrelated ? ['correlation', 'ordination()'] : []),
        ...(design.length > 0 ? ['variancePartition()'] : []),
      ],
    },
  };
}
