import { describe, expect, test } from 'vitest';
import { Table } from '../../../src/data/table.ts';
import { expectation } from '../../../src/models/compound/mcem.ts';
import { pointOf } from '../../../src/models/compound/point.ts';
import { readSamples } from '../../../src/models/compound/samples.ts';
import { Survey } from '../../../src/models/compound/survey.ts';
import { withArena } from '../../../src/wasm/bridge.ts';
import { expectNear } from '../../support/expect.js';
import { COLUMNS, MARKS, ones, R } from './support.js';

function withSurvey(data, marks, work) {
  const options = { ...COLUMNS, marks };
  const columns = Object.fromEntries(Object.entries(data).map(([name, column]) => [name, [column].flat()]));
  return withArena((arena) => work(new Survey(arena, readSamples(Table.from(columns), options), options)));
}

function expectDerivatives(survey, point, within) {
  const { gradient, information } = survey.evaluate(point);
  const size = survey.marks === 'gamma' ? 5 : 4;
  for (let i = 0; i < size; i++) {
    // One-sided and of second order, as a spread cannot go below 0.
    const step = 1e-4 * (i % 2 ? point[i] + 0.02 : 1);
    const near = [0, 1, 2].map((k) => survey.evaluate(point.with(i, point[i] + k * step)));
    const slope = (of) => (4 * of(near[1]) - 3 * of(near[0]) - of(near[2])) / (2 * step);
    expectNear(
      gradient[i],
      slope(({ value }) => value),
      within * (1 + Math.abs(gradient[i])),
      `score ${i}`,
    );
    for (let j = 0; j < size; j++) {
      const entry = information.data[5 * i + j];
      expectNear(
        -entry,
        slope((at) => at.gradient[j]),
        within * (1 + Math.abs(entry)),
        `information ${i}, ${j}`,
      );
    }
  }
}

describe('the likelihood of one stratum', () => {
  test.each(Object.entries(R.points))("equals R's direct series with %s", (_, { data, marks, parameters, ...want }) => {
    const { value, clumps } = withSurvey(data, marks, (survey) => survey.evaluate(pointOf(parameters, marks)));
    expectNear(value, want.logLik, 2e-9);
    expectNear(clumps / want.clumps, 1, 1e-8);
  });

  test('equals an integral of Bessel functions with 400,000 clumps', () => {
    const { y, parameters, logLik } = R.steady;
    const data = { y, stratum: ones(y.length), effort: ones(y.length) };
    const { value, clumps } = withSurvey(data, 'exponential', (survey) =>
      survey.evaluate(pointOf(parameters, 'exponential')),
    );
    expect(clumps).toBeGreaterThan(2e5);
    expectNear(value, logLik, 1e-7);
  });

  test('does not depend on where it was evaluated before', () => {
    const { data, marks, parameters, logLik } = R.points['hundreds of clumps'];
    withSurvey(data, marks, (survey) => {
      for (const other of [
        [2, 1e-5, 2, 1e-4],
        [50, 500, 40, 900],
        [0.1, 1e-3, 0.1, 1e-3],
      ]) {
        expect(survey.evaluate(pointOf(other, marks)).value).toBeLessThan(logLik + 10);
        expectNear(survey.evaluate(pointOf(parameters, marks)).value, logLik, 2e-9);
      }
    });
  });
});

describe.each(MARKS)('with %s marks', (marks) => {
  const { data } = R.fits[marks];
  const shape = marks === 'gamma' ? -0.4 : 0;

  test.each([0.7, 0.01, 0])('the score and information are the derivatives at spreads of %f', (spread) => {
    withSurvey(data, marks, (survey) => expectDerivatives(survey, [0.2, spread, -0.3, spread / 2, shape], 1e-4));
  });

  test.skipIf(marks === 'gamma')('the sampled score is within its Monte Carlo error of the exact one', () => {
    withSurvey(data, marks, (survey) => {
      const values = [1.2, 0.9, 2.5, 3];
      const at = (i, step) => survey.evaluate(pointOf(values.with(i, values[i] * Math.exp(step)), marks)).value;
      const { score, scoreNoise } = expectation(survey, Float64Array.from(values, Math.log), 40000, {
        seed: 3,
        stream: 0,
      });
      values.forEach((_, i) => {
        const error = Math.sqrt(scoreNoise.data[5 * i]);
        expect(error).toBeLessThan(0.02);
        expectNear(score[i], (at(i, 1e-4) - at(i, -1e-4)) / 2e-4, 4 * error);
      });
    });
  });
});
