// The lines with which the summary of a community with a design begins.
import { showList } from '../../core/errors.js';
import { formatNumber, formatTable } from '../../fit/text-table.js';
import { standardError } from '../../inference/parameters.js';
import { rowEffectName, shapesOf, termName, termOf } from './design.js';
import { partsOf } from './parameters.js';
import { meanShare, percent, varianceShares } from './partition.js';
import { coefficientAt, type FactorFitted, predictorOf } from './predictor-moments.js';

const MOST_TERMS = 8;

function describeDegrees(fitted: FactorFitted): string[] {
  const byDf = new Map<number, Set<string>>();
  for (const part of partsOf(fitted))
    part.design.terms.forEach((term, t) => {
      const df = part.parameters[coefficientAt(part, t)]?.df;
      if (df && term.parts.length > 0) byDf.set(df, (byDf.get(df) ?? new Set<string>()).add(predictorOf(term)));
    });
  const each = [...byDf].map(([df, names]) => `${showList([...names], 4)} on ${df} df`);
  return each.length > 0 ? [`Constant within groups, and so tested by t: ${each.join('; ')}.`] : [];
}

/** Ranges, correlations in time and the row effects' standard deviations. */
function describeShared(fitted: FactorFitted, names: readonly string[]): string[] {
  const each = names.map((name) => {
    const index = fitted.parameters.findLastIndex((one) => one.name === name);
    const error = standardError({ ...fitted.parameters[index], gradient: [[index, 1]] }, fitted);
    const value = `${name} = ${formatNumber(fitted.parameters[index].estimate)}`;
    return error === null ? value : `${value} (std. error ${formatNumber(error)})`;
  });
  return each.length > 3 ? [each.join('; ')] : each;
}

export function describeDesign(fitted: FactorFitted): string[] {
  const terms = fitted.state.design?.terms ?? [];
  if (terms.length === 0) return [];
  const shares = varianceShares(fitted);
  const rows = terms.map((term) => {
    const [name, kind] = [termName(term), term.isRowEffect ? ('rowEffects' as const) : ('terms' as const)];
    return [
      term.isRowEffect ? `row effect: ${name}` : name,
      String(termOf(term)?.levelNames()?.length ?? ''),
      term.isRowEffect ? '' : String(term.rank),
      term.isRowEffect ? '' : term.hasOwn ? 'yes' : 'no',
      percent(meanShare(shares, (one) => one[kind][name])),
    ];
  });
  const rest = [
    `predictors ${percent(meanShare(shares, (one) => Object.values(one.predictors).reduce((a, b) => a + b, 0)))}`,
    `rows' factors ${percent(meanShare(shares, ({ factors }) => factors))}`,
    `own noise ${percent(meanShare(shares, ({ noise }) => noise))}`,
  ];
  const crossed = terms.filter(
    (term) =>
      term.spec?.kind === 'group' && !term.isRowEffect && !term.hasOwn && termOf(term)!.levelNames()!.length < fitted.n,
  );
  return [
    ...formatTable([
      ['term', 'levels', 'factors', 'own effects', 'mean share of variance'],
      ...rows.slice(0, MOST_TERMS),
    ]),
    `The rest: ${rows.length > MOST_TERMS ? `${rows.length - MOST_TERMS} more terms, ` : ''}${rest.join(', ')}.`,
    ...(crossed.length > 0
      ? [
          `Responses have no own effects in ${showList(crossed.map(termName))}, crossed with the first grouping. A predictor that is`,
          'constant within such groups may get too small an error: to test it, put its grouping first.',
        ]
      : []),
    ...describeDegrees(fitted),
    ...describeShared(fitted, [
      ...terms.filter(({ isRowEffect }) => isRowEffect).map(rowEffectName),
      ...shapesOf(terms).shapes.map(({ name }) => name),
    ]),
  ];
}
