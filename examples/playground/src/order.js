/**
 * An order of the responses that puts like ones together, by average-linkage clustering.
 * @param {(number | null)[][]} correlation @returns {number[]}
 */
export function likeTogether(correlation) {
  const likeness = (a, b) =>
    a.reduce((sum, i) => b.reduce((inner, j) => inner + correlation[i][j], sum), 0) / (a.length * b.length);
  let clusters = correlation.map((_, i) => [i]);
  while (clusters.length > 1) {
    const pairs = clusters.flatMap((a, i) => clusters.slice(i + 1).map((b) => ({ a, b, value: likeness(a, b) })));
    const { a, b } = pairs.reduce((best, pair) => (pair.value > best.value ? pair : best));
    // Either cluster can be turned round, so join them at their most alike ends.
    const joins = [a, a.toReversed()].flatMap((left) => [b, b.toReversed()].map((right) => [...left, ...right]));
    const seam = (join) => correlation[join[a.length - 1]][join[a.length]];
    const joined = joins.reduce((best, join) => (seam(join) > seam(best) ? join : best));
    clusters = clusters.filter((cluster) => cluster !== b).map((cluster) => (cluster === a ? joined : cluster));
  }
  return clusters[0];
}
