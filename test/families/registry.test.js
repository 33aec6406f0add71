// Every family, with each of its links and zero models, against what its own density implies.
import { describe, expect, test } from 'vitest';
import { buildDesign } from '../../src/data/design.ts';
import { rowRange } from '../../src/data/sample.ts';
import { Table } from '../../src/data/table.ts';
import { cdfOf, densitiesOf, drawsOf, momentsOf } from '../../src/families/distributions.ts';
import { loadFamily } from '../../src/families/load.ts';
import { ownParameters, toCoordinates } from '../../src/families/own.ts';
import { FAMILIES } from '../../src/families/registry.ts';
import { newGenerator } from '../../src/numeric/random.ts';
import { jointLikelihood } from '../../src/regression/joint/likelihood.ts';
import { withArena } from '../../src/wasm/bridge.ts';
import { expectNear } from '../support/expect.js';

const CATEGORIES = [2, 3, 5, 9].map((value) => ({ label: String(value), value }));
const TRIALS = 7;

/** Small and large values of each own parameter, from its scale. */
function ownValues(family) {
  if (family.support.range === 'ordered') return [[-1, 0.2, 2.5]];
  if (family.support.hasEnds)
    return [
      [0.6, -1, 0.5],
      [25, -3, 2],
    ];
  const byScale = { log: [0.6, 25], logit: [0.3, 0.004], 'one-to-two': [1.75, 1.2] };
  // These keep the tails within the grid below.
  const byName = { var: [0.6, 0.04], scale: [0.4, 0.9], df: [9, 80], dispersion: family.base && [4, 0.01] };
  const ofSize = (k) => family.own.map(({ scale, name }) => (byName[name] ?? byScale[scale])[k]);
  return family.own.length > 0 ? [ofSize(0), ofSize(1)] : [[]];
}

const LAWS = FAMILIES.flatMap((family) =>
  family.links.flatMap((link) =>
    [undefined, ...family.zeros].flatMap((zeros) =>
      ownValues(family).map((own) => {
        const categories = family.support.range === 'ordered' ? CATEGORIES : undefined;
        return [`${family.name}, ${link}, ${zeros ?? 'plain'}, [${own}]`, { family, link, zeros, own, categories }];
      }),
    ),
  ),
);

const filled = (rows, value) => new Float64Array(rows).fill(value);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const logistic = (x) => 1 / (1 + Math.exp(-x));
const draw = (given) => withArena((arena) => drawsOf(given, newGenerator(arena, { seed: 5, stream: 0 })));

function atEta(law, eta, rows) {
  const trials = law.family.support.hasTrials ? filled(rows, TRIALS) : null;
  return { ...law, eta: filled(rows, eta), zeta: law.zeros && filled(rows, -0.7), trials };
}

/** Values of y in order, and the weights that turn densities there into probabilities. */
function grid({ family, categories, zeros }) {
  const { range, isDiscrete, hasTrials, hasEnds, zeroAdvice } = family.support;
  if (isDiscrete) {
    const most = range === 'positive' ? 600 : hasTrials ? TRIALS : 1;
    const y = Float64Array.from(categories?.map(({ value }) => value) ?? rowRange(most + 1));
    return { y, weights: filled(y.length, 1) };
  }
  const step = 1 / 64;
  const [from, to] = { real: [-10, 10], positive: [-120, 9], bounded: [-200, 30] }[range];
  const t = Array.from({ length: (to - from) / step }, (_, i) => from + i * step);
  const y = t.map({ real: (x) => x, positive: Math.exp, bounded: logistic }[range]);
  const weights = t.map((x, i) => step * { real: 1, positive: y[i], bounded: y[i] * logistic(-x) }[range]);
  if (hasEnds) return { y: Float64Array.from([0, ...y, 1]), weights: [1, ...weights, 1] };
  const hasZero = range !== 'real' && (zeros || !zeroAdvice);
  return { y: Float64Array.from(hasZero ? [0, ...y] : y), weights: hasZero ? [1, ...weights] : weights };
}

/** The log-likelihood of draws along a predictor, in all its coordinates. */
function withLikelihood(law, scale, use) {
  const rows = 131;
  const x = Float64Array.from({ length: rows }, (_, i) => Math.sin(i));
  const given = { ...atEta(law, 0, rows), eta: x.map((value) => scale + 1.5 * value) };
  const y = draw(given).map((value) => law.categories?.findIndex((one) => one.value === value) ?? value);
  withArena((arena) => {
    const weights = arena.f64(x.map((_, i) => 1 + (i % 3)));
    const blocks = { y: arena.f64(y), trials: given.trials && arena.f64(given.trials), offset: null, weights };
    const spec = { terms: [[], [{ column: 'x' }]].map((parts) => ({ name: '', parts })), factors: [] };
    const design = buildDesign(arena, Table.from({ x }), spec, rowRange(rows), weights, sum(weights.view));
    const frame = {
      problem: { ...law, sample: { n: rows } },
      blocks,
      columns: design.columns.slice(law.categories ? 1 : 0),
      zeroDesign: law.zeros && design,
      own: ownParameters(law.family, 'y', law.categories),
    };
    const at = [...[scale + 0.1, 0.9].slice(law.categories ? 1 : 0), ...toCoordinates(law.family, law.own)];
    use(jointLikelihood(arena, frame), law.zeros ? [...at, -0.5, 0.4] : at);
  });
}

describe.each(LAWS)('%s', (_, law) => {
  test('has derivatives that agree with differences', () => {
    // The larger scale reaches the formulas for large counts, and the long series of amounts.
    for (const scale of law.family.support.range === 'positive' ? [0.3, 5, 12] : [-0.6]) {
      withLikelihood(law, scale, ({ evaluate }, at) => {
        const { gradient, information } = evaluate(at);
        const sizes = at.map((_, i) => Math.sqrt(Math.abs(information.data[i * (at.length + 1)])));
        at.forEach((value, i) => {
          const step = 3e-4 / sizes[i];
          const [above, below] = [step, -step].map((move) => evaluate(at.with(i, value + move)));
          expectNear(
            gradient[i],
            (above.value - below.value) / (2 * step),
            1e-5 * sizes[i] + above.rounding / step,
            `slope ${i}`,
          );
          at.forEach((_, j) => {
            const difference = (below.gradient[j] - above.gradient[j]) / (2 * step);
            expectNear(information.data[i * at.length + j], difference, 1e-4 * sizes[i] * sizes[j], `bend ${i}, ${j}`);
          });
        });
      });
    }
  });

  // A beta with a tiny second shape has mass closer to 1 than a double can be.
  const eta = law.family.support.range === 'bounded' && !law.family.support.isDiscrete ? -1.2 : 0.4;
  const within = law.family.support.isDiscrete ? 1e-10 : 2e-5;

  test('has a density that sums to its distribution function and its moments', () => {
    const { y, weights } = grid(law);
    const given = atEta(law, eta, y.length);
    const masses = densitiesOf(given, y, false).map((density, i) => density * weights[i]);
    const { mean, variance } = momentsOf(given);
    expectNear(sum(masses), 1, within, 'total');
    expectNear(sum(masses.map((mass, i) => mass * y[i])), mean[0], within, 'mean');
    expectNear(sum(masses.map((mass, i) => mass * (y[i] - mean[0]) ** 2)), variance[0], 10 * within, 'variance');
    const picked = [...y.keys()].filter((i) => i < 12 || (y[i] === 1 && weights[i] === 1) || i % 97 === 0);
    const { logitBelow, logitUpTo } = cdfOf(
      atEta(law, eta, picked.length),
      Float64Array.from(picked, (i) => y[i]),
    );
    picked.forEach((i, k) => {
      const before = sum(masses.subarray(0, i));
      if (weights[i] === 1)
        expectNear([logitBelow[k], logitUpTo[k]].map(logistic), [before, before + masses[i]], within);
      else expectNear(logistic(logitUpTo[k]), before + masses[i] / 2, 2e-4, `at ${y[i]}`);
    });
  });

  // A tiny mean under a hurdle is drawn by another route.
  test.each([eta, law.link === 'log' ? -4 : -1.5])('has draws that agree with its moments at %d', (at) => {
    const given = atEta(law, at, 20000);
    const [draws, { mean, variance }] = [draw(given), momentsOf(given)];
    expectNear(sum(draws) / draws.length, mean[0], 4.5 * Math.sqrt(variance[0] / draws.length), 'mean');
    const squares = draws.map((value) => (value - mean[0]) ** 2);
    const spread = Math.sqrt(sum(squares.map((square) => (square - variance[0]) ** 2))) / draws.length;
    expectNear(sum(squares) / draws.length, variance[0], 5 * spread, 'variance');
  });
});

test('a code that the dispatcher lacks is an error, and never another family', () => {
  const code = Math.max(...FAMILIES.map((family) => family.code)) + 1;
  expect(() => withArena((arena) => loadFamily(arena, { family: { ...FAMILIES[0], code } }))).toThrow(/unreachable/);
});
