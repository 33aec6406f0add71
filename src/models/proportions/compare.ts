import { TallyfitError } from '../../core/errors.js';
import { callback, integer, listOf, oneOf, optional, readOptions } from '../../core/options.js';
import { type Data, Table } from '../../data/table.js';
import { withFormula } from '../../fit/formula-options.js';
import type { WithFormula } from '../../fit/names.js';
import { compareFits, type RankedFit } from '../../inference/compare.js';
import { learnOptions, runModel } from '../../inference/fitted.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import { type LitterOptions, ProportionsFit } from './fit.js';
import { proportions } from './model.js';
import {
  isHomogeneous,
  MOST_COMPONENTS,
  type ProportionsModel,
  REGRESSIONS,
  sharedChecks,
  VARIANT_NAMES,
} from './settings.js';

/** The options of `compareProportions`. */
export interface CompareProportionsOptions extends LitterOptions {
  /** The default is all eight or, with predictors or an offset, the three that take them. */
  models?: readonly ProportionsModel[];
  /** The sizes of 'binomial-mixture' to fit. The default is [2, 3]. */
  components?: readonly number[];
}

/**
 * Fits every model of `fitProportions`, and ranks them by AIC, best first. Each is named for its model; a mixture of k
 * binomials is `binomial-mixture-k`.
 */
export function compareProportions(
  data: Data,
  options: CompareProportionsOptions | WithFormula<CompareProportionsOptions>,
): RankedFit<ProportionsFit>[] {
  const { models, components, onProgress, ...shared } = readOptions(
    withFormula(proportions, options, () => Table.from(data)),
    {
      ...sharedChecks,
      models: optional(listOf(oneOf(VARIANT_NAMES), 1)),
      components: optional(listOf(integer(1, MOST_COMPONENTS), 1), [2, 3]),
      onProgress: optional(callback<IterationControl['onProgress']>()),
    },
  );
  const wanted = (models ?? (isHomogeneous(shared) ? VARIANT_NAMES : REGRESSIONS)).flatMap((model) =>
    model === 'binomial-mixture'
      ? components.map((k) => [`${model}-${k}`, proportions.readOptions({ ...shared, model, components: k })] as const)
      : [[model as string, proportions.readOptions({ ...shared, model })] as const],
  );
  const table = Table.from(data);
  const fits = [...new Map(wanted)].map(([name, settings], i) => {
    try {
      const learned = learnOptions(proportions, table, settings);
      return [name, new ProportionsFit(runModel(proportions, table, learned, onProgress))] as const;
    } catch (error) {
      if (i === 0 || !(error instanceof TallyfitError && error.code === 'limit-exceeded')) throw error;
      throw new TallyfitError(
        error.code,
        `${error.message} To rank the others, leave '${settings.model}' out of \`models\`.`,
        error,
      );
    }
  });
  return compareFits(Object.fromEntries(fits));
}
