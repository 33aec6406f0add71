import { show, showList } from './errors.js';

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const current = [i + 1];
    for (let j = 0; j < b.length; j++) {
      current.push(Math.min(previous[j + 1] + 1, current[j] + 1, previous[j] + (a[i] === b[j] ? 0 : 1)));
    }
    previous = current;
  }
  return previous[b.length];
}

/** A sentence for a name that was not found: the nearest known one if it is close, else the choices. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return 'There are none.';
  const plain = (text: string): string => text.slice(0, 100).trim().toLowerCase();
  const distances = known.map((candidate) => editDistance(plain(name), plain(candidate)));
  const best = distances.reduce((first, distance, i) => (distance < distances[first] ? i : first), 0);
  const close = distances[best] <= Math.max(name.length, known[best].length) / 2;
  return close ? `Did you mean ${show(known[best])}?` : `The choices are ${showList(known, 20)}.`;
}
