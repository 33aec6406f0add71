// Runs a method, and reports what it finds in the user's terms.
import { showList } from '../../core/errors.js';
import { boundary, type FitWarning, singularInformation } from '../../core/warnings.js';
import type { Design } from '../../data/design.js';
import { droppedRowWarnings } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { LEAST_WIDE } from '../../fit/rankings.js';
import type { Estimate, ParameterValue } from '../../inference/model.js';
import { type Dense, dot, entry, fromRows, multiply, rowOf, tabulate, zeros } from '../../numeric/dense.js';
import type { Uncertainty } from '../../optimize/covariance/errors.js';
import { entryIndex } from '../../optimize/covariance/objective.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import { blankOut, reportCoefficients } from '../../regression/coefficients.js';
import { floorOf } from './constraints.js';
import { meanWarnings } from './mean-check.js';
import type { LatentSettings } from './options.js';
import { type Entry, freeEntries, knownEntries, type LatentState, nameEntry } from './parameters.js';
import { type LatentPlan, planProblem } from './problem.js';
import { type Solved, solveLatent } from './solve.js';

/** Takes rows in working coordinates to columns over the parameters. */
function toParameters(designs: readonly Design[], entries: readonly Entry[], working: Dense): Dense {
  const terms = designs.reduce((sum, { spec }) => sum + spec.terms.length, 0);
  const result = zeros(terms + entries.length, working.rows);
  let [row, first] = [0, 0];
  for (const { transform } of designs) {
    const own = tabulate(transform.columns, working.rows, (c, i) => entry(working, i, first + c));
    result.data.set(multiply(transform, own).data, row * working.rows);
    row += transform.rows;
    first += transform.columns;
  }
  for (const [j, k] of entries) {
    const [at, factor] = [first + entryIndex(j, k), j === k ? 2 : 1];
    for (let i = 0; i < working.rows; i++) result.data[row * working.rows + i] = factor * entry(working, i, at);
    row++;
  }
  return result;
}

/** The parameters' covariance, and those that a flat direction moves. */
function covarianceFrom(
  designs: readonly Design[],
  entries: readonly Entry[],
  { spread, flat }: Uncertainty,
): { vcov: Dense; moved: number[] } {
  const root = toParameters(designs, entries, spread);
  const vcov = multiply(root, root, 'second');
  const moves = toParameters(designs, entries, fromRows(flat, spread.columns));
  const isMoved = (i: number): boolean =>
    spread.rows === 0 || dot(rowOf(moves, i), rowOf(moves, i)) > 1e-6 * entry(vcov, i, i);
  return { vcov, moved: Array.from({ length: vcov.rows }, (_, i) => i).filter(isMoved) };
}

function boundaryWarnings(
  { layout, options, equalities }: LatentPlan,
  { deficiency, sigma, log }: Solved,
): FitWarning[] {
  if (deficiency === 0) return [];
  const least = floorOf(options);
  const gone = [...layout.latents.keys()].filter(
    (j) => entry(sigma, j, j) === least && entry(equalities.fixed, j, j) !== least,
  );
  const floor = least > 0 ? `its floor of ${least}` : '0';
  const singular = `singular, with ${deficiency} of its ${sigma.rows} eigenvalues at ${floor}`;
  const advice =
    sigma.rows >= LEAST_WIDE ? ' With this many responses, fitLatentFactors estimates far fewer parameters.' : '';
  if (!log.converged) return [boundary(`Where the search stopped, the covariance is ${singular}.${advice}`)];
  const message =
    gone.length === deficiency
      ? `The variance of ${showList(gone.map((j) => layout.latents[j].name))} is estimated at ${floor}: the data vary no more than the family alone explains.`
      : `The covariance is ${singular}. This is the maximum. Standard errors take that rank as known, so prefer profile intervals for variances and correlations.${advice}`;
  return [boundary(message)];
}

export function estimateLatent(
  table: Table,
  options: LatentSettings,
  onProgress?: IterationControl['onProgress'],
): Estimate<LatentState> {
  const plan = planProblem(table, options);
  const solution = solveLatent(table, plan, onProgress);
  const { layout, equalities, sample } = plan;
  const { designs, beta, sigma, log, uncertainty, monteCarloError } = solution;
  const names = layout.latents.map(({ name }) => name);
  const known = knownEntries(equalities);
  const entries = freeEntries({ known });

  const parameters: ParameterValue[] = [];
  const undetermined: number[] = [];
  const warnings = droppedRowWarnings(sample);
  let first = 0;
  designs.forEach((design, j) => {
    const own = reportCoefficients(
      names[j],
      design,
      beta.subarray(first, (first += design.columns.length)),
      solution.separations[j],
    );
    undetermined.push(...own.collinear.map((term) => parameters.length + term));
    parameters.push(...own.parameters);
    warnings.push(...own.warnings);
  });
  for (const [j, k] of entries) {
    if ([j, k].some((one) => entry(sigma, one, one) === floorOf(options))) undetermined.push(parameters.length);
    parameters.push({ ...nameEntry(names, [j, k]), estimate: entry(sigma, j, k) });
  }
  if (monteCarloError) {
    const { vcov, moved } = covarianceFrom(designs, entries, monteCarloError);
    const errors = blankOut(vcov, [...undetermined, ...moved]);
    parameters.forEach((parameter, i) => {
      const hasError = !parameter.directions && entry(errors, i, i) >= 0;
      parameter.monteCarloError = hasError ? Math.sqrt(entry(errors, i, i)) : null;
    });
  }
  const state = { designs: designs.map(({ spec }) => spec), known };
  warnings.push(
    ...boundaryWarnings(plan, solution),
    ...meanWarnings({ options, parameters, state }, sigma, table, plan),
    ...(solution.warnings ?? []),
    ...log.warnings(),
  );

  const vcovFrom = (found: Uncertainty): Dense => {
    const { vcov, moved } = covarianceFrom(designs, entries, found);
    // Separation explains a flat direction, and leaves the covariance right for all that is estimable.
    const isSingular = moved.some((i) => !undetermined.includes(i) && !parameters[i].directions);
    if (log.converged && isSingular) warnings.push(singularInformation());
    return blankOut(vcov, isSingular || found.spread.rows === 0 ? [...undetermined, ...moved] : undetermined);
  };
  const snapshot = table.snapshot();
  const tied = entries.filter(([j, k]) => j === k && equalities.groups[j] !== j).length;
  return {
    method: plan.method,
    n: sample.n,
    converged: log.converged,
    trace: log.trace,
    logLik: solution.logLik,
    logLikKind: solution.logLikKind,
    df: solution.freeCoefficients + entries.length - tied,
    warnings,
    parameters,
    state,
    vcov: typeof uncertainty === 'function' ? () => vcovFrom(uncertainty(snapshot)) : vcovFrom(uncertainty),
  };
}
