// A design's effects over the training rows, in WebAssembly memory.
import { show, TallyfitError } from '../../core/errors.js';
import { rowRange, type Sample } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { ones } from '../../effects/structured.js';
import type { LearnedTerm, Shape } from '../../effects/term.js';
import type { Arena, Block } from '../../wasm/bridge.js';
import { type Channels, channelsOf, type DesignTerm, learnDesign, shapesOf, termName } from './design.js';
import { type Linking, LinkedSystem, type SharedEffects } from './linked-system.js';
import type { FactorSettings } from './options.js';

export interface PlacedTerm extends DesignTerm {
  term: LearnedTerm | null;
  /** Its lanes are multiplied by `scale`, so that loadings of about 1 are a fair start. */
  effects: SharedEffects;
  scale: number;
  /** Its place among the linked system's regions, or −1 if it has no factors. */
  region: number;
}

export interface Layout {
  terms: PlacedTerm[];
  channels: Channels;
  shapes: Shape[];
  /** By term, the places of its own among those. */
  shapePlaces: number[][];
  linking: Linking;
  links: LinkedSystem;
}

/** A standard normal in each row. */
export const inEachRow = (arena: Arena, rows: number, rank: number): SharedEffects => ({
  ...{ count: rows, width: 1, prior: null, rank },
  bundles: [{ levels: arena.i32(rowRange(rows)).ptr, lanes: [arena.f64(ones(rows)).ptr] }],
});

function remedyFor(terms: readonly PlacedTerm[]): string {
  const sizeOf = ({ effects, rank }: PlacedTerm): number => effects.count * effects.width * Math.max(rank, 1);
  const [largest] = terms.filter(({ term }) => term).sort((a, b) => sizeOf(b) - sizeOf(a));
  if (!largest) return 'Use fewer rows or responses.';
  return `The largest term is ${show(termName(largest))}. Leave it or another out, lower \`termRanks\`, give a field a coarser \`mesh\`, or leave out the rarest responses.`;
}

export function layOutDesign(
  arena: Arena,
  table: Table,
  options: FactorSettings,
  { rows, n }: Sample,
  weights: Block,
  responses: number,
): Layout | null {
  if (weights.view.some((weight) => weight !== 1))
    throw new TallyfitError(
      'invalid-option',
      'A community with group terms, series, fields or `rowEffects` takes no `weights`, as each row has factors of its own. Repeat the rows.',
    );
  const shared = options.rank > 0 ? [inEachRow(arena, rows.length, options.rank)] : [];
  const terms = learnDesign(table, options, rows, responses).map((one): PlacedTerm => {
    const placement = one.term?.load(arena, { weights, n });
    const effects = placement ? { ...placement, rank: one.rank } : inEachRow(arena, rows.length, 1);
    return {
      ...one,
      effects,
      scale: placement?.transform.data[0] ?? 1,
      region: one.rank > 0 ? shared.push(effects) - 1 : -1,
    };
  });
  // At rank 0 a series or field has no factors, and may leave nothing that links the rows.
  if (terms.length === 0) return null;
  const own = terms
    .filter(({ hasOwn }) => hasOwn)
    .map(({ effects: { count, bundles } }) => ({ count, levels: bundles[0].levels, values: bundles[0].lanes[0] }));
  const [{ shapes, places }, linking] = [
    shapesOf(terms),
    { rows: rows.length, responses, shared, own, remedy: remedyFor(terms) },
  ];
  const channels = channelsOf(options.rank, terms);
  return { terms, channels, shapes, shapePlaces: places, linking, links: new LinkedSystem(arena, linking) };
}

/** By region, from the values of all the shapes. */
export function shapesByRegion({ terms, shapePlaces }: Layout, values: readonly number[]): number[][] {
  const byRegion: number[][] = [];
  terms.forEach(({ region }, t) => region >= 0 && (byRegion[region] = shapePlaces[t].map((place) => values[place])));
  return byRegion;
}
