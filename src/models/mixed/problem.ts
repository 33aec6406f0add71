// A mixed model's rows in WebAssembly memory. The coordinates of a search are the regression's, and then the chart's.
import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import type { Table } from '../../data/table.js';
import { INTERCEPT } from '../../data/terms.js';
import { Chart } from '../../effects/chart.js';
import { CrossProducts } from '../../effects/cross-products.js';
import { EffectDesign, type Stacking } from '../../effects/design.js';
import { EffectSystem, factorLimits } from '../../effects/system.js';
import type { LearnedTerm, Placement, Term } from '../../effects/term.js';
import { poseResponse } from '../../fit/response-options.js';
import type { Dense } from '../../numeric/dense.js';
import { frameJoint, type JointFrame } from '../../regression/joint/likelihood.js';
import type { Arena } from '../../wasm/bridge.js';
import { effectColumns, isNormal, learnAllTerms, type MixedMethod, type MixedSettings, stackingOf } from './options.js';

export const MIXED_LIMITS = { effectsInRow: 30, integrated: 3, pairs: 200_000_000 } as const;

export interface Effects {
  rows: number;
  terms: readonly Term[];
  placements: readonly Placement[];
  chart: Chart;
  stacking: Stacking;
  /** Whoever is searching sets it, and long work calls it now and then. */
  pulse?: () => void;
  /** The operations in a factorisation, once a system has been made. */
  work?: number;
}

export interface MixedProblem extends Effects {
  terms: readonly LearnedTerm[];
  placements: readonly (Placement & { transform: Dense })[];
  options: MixedSettings;
  method: MixedMethod;
  frame: JointFrame;
}

export const designOf = (arena: Arena, { rows, terms, placements }: Effects, stacking?: Stacking): EffectDesign =>
  new EffectDesign(
    arena,
    placements,
    terms.map(({ channels }) => channels.length),
    rows,
    stacking,
  );

export function systemOf(arena: Arena, effects: Effects): EffectSystem {
  const [design, { terms, placements }] = [designOf(arena, effects, effects.stacking), effects];
  const sizes = terms.map(({ name }, t) => ({ name, size: placements[t].count * placements[t].width }));
  const [largest, next] = sizes
    .sort((a, b) => b.size - a.size)
    .map(({ name, size }) => `${show(name)} (${size} effects)`);
  const remedy = next
    ? `It fills in where large terms cross, as ${largest} and ${next} may. Leave one out, or merge its levels. If one grouping is nested in another, write it as (1 | a/b).`
    : `Give ${largest} fewer.`;
  const system = new EffectSystem(arena, design, new CrossProducts(arena, design), factorLimits(remedy));
  effects.work = system.cholesky.work;
  system.pulse = () => effects.pulse?.();
  return system;
}

/** Quadrature needs levels that are independent, with few effects each. */
function isIntegrable({ terms, placements }: Effects): boolean {
  const [{ width, bundles, prior }] = placements;
  const isPlain =
    terms.length === 1 &&
    bundles.length === 1 &&
    !prior &&
    terms[0].channels.length === width &&
    !terms[0].curve &&
    !terms[0].spec.part;
  return isPlain && width <= MIXED_LIMITS.integrated;
}

export function chooseMethod(options: MixedSettings, effects: Effects, isLogConcave: boolean): MixedMethod {
  if (isNormal(options)) return 'exact';
  const [isSingle, canPropagate] = [isIntegrable(effects), isLogConcave && !options.zeros];
  if (options.method === 'quadrature' && !isSingle)
    throw invalidOption(
      'method',
      'quadrature',
      `'auto', as quadrature takes one grouping of at most ${MIXED_LIMITS.integrated} effects`,
    );
  if (options.method === 'ep' && !canPropagate)
    throw invalidOption('method', 'ep', "'auto', as 'ep' takes neither `zeros` nor a family that is not log-concave");
  return options.method !== 'auto' ? options.method : isSingle ? 'quadrature' : canPropagate ? 'ep' : 'laplace';
}

export function poseMixed(arena: Arena, table: Table, options: MixedSettings): MixedProblem {
  const problem = poseResponse(table, options, effectColumns(table, options));
  const { rows, n } = problem.sample;
  const terms = learnAllTerms(table, options, rows);
  checkLimit(
    'group effects in one row',
    terms.reduce((sum, { channels }) => sum + channels.length, 0),
    MIXED_LIMITS.effectsInRow,
    'Use fewer random slopes, or (1 | g:f) in place of (f | g).',
  );
  const frame = frameJoint(arena, problem);
  const placements = terms.map((term) =>
    term.load(arena, term.spec.part ? { ...frame.blocks, n } : { ...frame.informative.blocks, n: frame.informative.n }),
  );
  const bundles = placements.reduce((sum, one) => sum + one.bundles.length, 0);
  checkLimit(
    'rows times pairs of terms',
    (rows.length * bundles * (bundles - 1)) / 2,
    MIXED_LIMITS.pairs,
    'Use fewer rows or terms.',
  );
  const alone = terms.find(
    ({ channels }, t) =>
      isNormal(options) && channels.includes(INTERCEPT) && !placements[t].prior && placements[t].count === n,
  );
  if (alone) {
    const message = `The grouping ${show(alone.name)} has a level for each row, so its variance cannot be told from the response's own. Leave its term out.`;
    throw new TallyfitError('not-estimable', message, { column: alone.column });
  }
  const effects = { rows: rows.length, terms, placements, chart: new Chart(terms), stacking: stackingOf(options) };
  return { ...effects, options, frame, method: chooseMethod(options, effects, problem.family.isLogConcave) };
}
