// Factors whose levels belong to those of others, as sites do to regions. Marginal means average them within those.
import { matchLevels } from '../data/levels.js';
import type { Fitted, Nest } from '../inference/model.js';
import { factorsOf, sourcesIn } from './typical-values.js';

/** Whether each level of `inner` occurs with only one of `outer`. */
function determines(inner: ArrayLike<number>, outer: ArrayLike<number>): boolean {
  const partners: number[] = [];
  for (let i = 0; i < inner.length; i++)
    if (inner[i] >= 0 && outer[i] >= 0 && (partners[inner[i]] ??= outer[i]) !== outer[i]) return false;
  return true;
}

/**
 * As in emmeans, a factor is nested in another if the rows say so, or if no term has it without that one. Outer factors
 * come first. Undefined if there are none, or the fit has neither its rows nor a record of them.
 */
export function nestsOf(fitted: Fitted): Nest[] | undefined {
  const { table, model, options, nests } = fitted;
  if (nests || !table) return nests;
  const [regressions, sources] = [model.regressions?.(fitted) ?? [], sourcesIn(fitted)];
  const levels = new Map(regressions.flatMap((regression) => [...factorsOf(regression)]));
  const columns = [...levels.keys()].filter((name) => levels.get(name)!.length > 1 && sources(name)[0] === name);
  if (columns.length < 2) return undefined;
  const { rows } = model.observe(table, options).sample;
  const codes = new Map(columns.map((name) => [name, matchLevels(table, name, levels.get(name)!, rows)]));
  const terms = [...new Set(regressions.flatMap(({ design, zeroDesign }) => [design, zeroDesign]))]
    .flatMap((design) => design?.terms ?? [])
    .map(({ parts }) => parts.map(({ column }) => column));
  const needs = (inner: string, outer: string): boolean =>
    terms.every((term) => !term.includes(inner) || term.includes(outer));
  const rules = [
    (inner: string, outer: string) => determines(codes.get(inner)!, codes.get(outer)!),
    (inner: string, outer: string) => needs(inner, outer) && !needs(outer, inner),
  ];
  const above = new Map(columns.map((name) => [name, new Set<string>()]));
  // Of two factors that each determine the other, the earlier is the outer.
  for (const isNested of rules)
    for (const outer of columns)
      for (const inner of columns) {
        if (inner === outer || above.get(outer)!.has(inner) || !isNested(inner, outer)) continue;
        for (const [name, outers] of above)
          if (name === inner || outers.has(inner)) for (const one of [outer, ...above.get(outer)!]) outers.add(one);
      }
  const found = columns.flatMap((column): Nest[] => {
    const within = columns.filter((name) => above.get(column)!.has(name));
    if (within.length === 0) return [];
    const names = [column, ...within];
    const seen = new Map<string, number[]>();
    rows.forEach((_, i) => {
      const places = names.map((name) => codes.get(name)![i]);
      if (places.every((place) => place >= 0)) seen.set(places.join(), places);
    });
    if (seen.size === names.reduce((count, name) => count * levels.get(name)!.length, 1)) return [];
    const combinations = [...seen.values()].map((places) => places.map((place, k) => levels.get(names[k])![place]));
    return [{ column, within, combinations }];
  });
  return found.length > 0 ? found.sort((a, b) => a.within.length - b.within.length) : undefined;
}
