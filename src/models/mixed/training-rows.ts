// What a fit's own rows say of its effects. It is worked out when first needed, and a saved fit keeps a summary of it.
import { TallyfitError } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import type { Evidence } from '../../effects/evidence.js';
import { termValuesFrom } from '../../effects/parameters.js';
import type { FittedEffects } from '../../effects/posterior.js';
import type { Cdf, Fitted } from '../../inference/model.js';
import { dot } from '../../numeric/dense.js';
import { atEstimates, type Settled, usedRows } from './at-estimates.js';
import { isNormal, type MixedSettings, stackingOf } from './options.js';
import { type MixedSpecified, type MixedState, type RowSummary, termEstimates, termsOf } from './parameters.js';
import { covarianceSlopes } from './satterthwaite.js';

export type MaybeFitted = MixedSpecified & Partial<Pick<Fitted, 'table' | 'vcov'>>;

function onRows<Result>(specified: MixedSpecified, table: Table, use: (settled: Settled) => Result): Result {
  return atEstimates(specified, usedRows(specified, table)!, 'fitted', (settled) => {
    if (Number.isFinite(settled.logLik)) return use(settled);
    throw new TallyfitError(
      'not-estimable',
      "The effects have no posterior at these estimates. See the fit's warnings.",
    );
  });
}

const READERS: { [Key in keyof RowSummary]: (fitted: MaybeFitted, table: Table) => RowSummary[Key] } = {
  evidence: (fitted, table) => onRows(fitted, table, ({ objective, units }) => objective.evidence(units)),
  leaveOneOutLogLik: (fitted, table) =>
    onRows(fitted, table, ({ objective, given, y, sample }) =>
      dot(sample.weights, objective.leftOut.logDensities(given, y)),
    ),
  covarianceSlopes: (fitted, table) =>
    covarianceSlopes(fitted, fitted.vcov!(), effectsOf(fitted, true), table.take(new Int32Array())),
};

const summaries = new WeakMap<MixedState, Partial<RowSummary>>();

/** `purpose` completes "… needs". */
function summaryOf<Key extends keyof RowSummary>(fitted: MaybeFitted, key: Key, purpose: string): RowSummary[Key] {
  const { state, table } = fitted;
  if (!summaries.has(state)) summaries.set(state, { ...state });
  const summary = summaries.get(state)!;
  if (summary[key] === undefined && !table) {
    const message = `${purpose} needs the joint posterior of the effects, which this fit was saved without, as all were before format 3. Load it with \`loadFit(json, { data })\`, and save it again to keep that.`;
    throw new TallyfitError('needs-data', message);
  }
  return (summary[key] ??= READERS[key](fitted, table!)) as RowSummary[Key];
}

export const leaveOneOutLogLik = (fitted: MaybeFitted): number =>
  summaryOf(fitted, 'leaveOneOutLogLik', '`leaveOneOutLogLik`');

/** Null for a fit that has no posterior, or was saved without one. */
export function coefficientSlopes(fitted: MaybeFitted): number[][] | null {
  try {
    return summaryOf(fitted, 'covarianceSlopes', '');
  } catch (error) {
    if (error instanceof TallyfitError) return null;
    throw error;
  }
}

/** Without `usesLevels`, or for a model with known parameters, every level is new. */
export function effectsOf(fitted: MaybeFitted, usesLevels: boolean): FittedEffects {
  const [terms, means] = [termsOf(fitted), fitted.state.terms.map((term) => term.means)];
  return {
    terms,
    values: termValuesFrom(terms, termEstimates(fitted)),
    means: means[0].length > 0 ? means : null,
    usesLevels,
    stacking: stackingOf(fitted.options),
    evidence: (): Evidence => summaryOf(fitted, 'evidence', 'A limit, total or draw for a known group'),
  };
}

/** For the training rows that were used. */
export const leftOutCdf = (fitted: MixedSpecified, table: Table): Cdf =>
  onRows(fitted, table, ({ objective, given, y }) => objective.leftOut.cdf(given, y));

/** A fit that has no posterior is saved without one. */
export function stateToSave(fitted: Fitted<MixedSettings, MixedState>): MixedState {
  try {
    const { evidence } = effectsOf(fitted, true);
    const ofNormal = isNormal(fitted.options) && { covarianceSlopes: coefficientSlopes(fitted)! };
    return { ...fitted.state, evidence: evidence(), leaveOneOutLogLik: leaveOneOutLogLik(fitted), ...ofNormal };
  } catch (error) {
    if (error instanceof TallyfitError) return fitted.state;
    throw error;
  }
}

/** Up to format 2, the terms were all groupings. */
export function migrateState(saved: unknown, version: number): MixedState {
  if (version > 2) return saved as MixedState;
  const { groupings, ...designs } = saved as MixedState & { groupings: Omit<MixedState['terms'][number], 'spec'>[] };
  const terms = groupings.map(({ means, covariances, ...spec }) => ({
    spec: { kind: 'group', ...spec },
    means,
    covariances,
  }));
  return { ...designs, terms };
}
