// Wide tables with a few common species and many rare ones.
import { buildModel } from '../dist/esm/index.js';
import { createRandom } from '../dist/esm/math.js';

/**
 * @param {{ rows: number, species: number, rank?: number, family?: string, level?: number }} shape
 * `level` is the typical intercept.
 * @returns {{ data: Record<string, Float64Array>, options: object }}
 */
export function community({ rows, species, rank = 2, family = 'poisson', level = -1 }) {
  const random = createRandom({ seed: 4 });
  const responses = Array.from({ length: species }, (_, j) => `s${j}`);
  const parameters = Object.fromEntries(
    responses.flatMap((name) => [
      [`${name} ~ (Intercept)`, random.normal(1, { mean: level, sd: 1.2 })[0]],
      ...Array.from(random.normal(rank, { sd: 2 / rank }), (loading, a) => [`loading(${name}, ${a + 1})`, loading]),
      ...(family === 'poisson' ? [[`specific(${name})`, random.gamma(1, { shape: 4, rate: 2 })[0]]] : []),
    ]),
  );
  const options = { responses, family, rank };
  const drawn = buildModel('latent-factors', { rows, ...options, parameters }).simulate();
  return { data: Object.fromEntries(responses.map((name) => [name, Float64Array.from(drawn[name])])), options };
}
