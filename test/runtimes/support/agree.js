import { expect } from 'vitest';
import * as tallyfit from '../../../src/index.ts';
import { readCsv } from '../../../src/csv/index.ts';
import { expectNear } from '../../support/expect.js';
import { CASES } from './cases.js';

const inNode = CASES.map(({ fit, csv, options }) => tallyfit[fit](readCsv(csv), options));

/** Asserts that the JSON of the cases' saved fits, from some runtime, agrees with this process to 1e-10. */
export function expectSameAsNode(json) {
  const fits = JSON.parse(json).map((saved) => tallyfit.loadFit(saved));
  const shape = ({ model, method, parameters }) => [
    model,
    method,
    parameters.map(({ name, stdError }) => [name, stdError === null]),
  ];
  expect(fits.map(shape)).toEqual(inNode.map(shape));
  const numbers = ({ logLik, parameters }) => [
    logLik,
    parameters.map(({ estimate, stdError }) => [estimate, stdError ?? 0]),
  ];
  fits.forEach((fit, i) => {
    expect(fit.converged).toBe(true);
    expectNear(numbers(fit), numbers(inNode[i]), 1e-10, `${fit.model} by ${fit.method}`);
  });
}
