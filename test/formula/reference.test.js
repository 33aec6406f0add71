import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadTerms } from '../../src/data/design.js';
import { completeRows } from '../../src/data/sample.js';
import { Table } from '../../src/data/table.js';
import { specifyDesign } from '../../src/data/terms.js';
import { withFormula } from '../../src/fit/formula-options.js';
import { fitGlm, loadFit } from '../../src/index.js';
import { withArena } from '../../src/wasm/bridge.js';
import { expectNear } from '../support/expect.js';

const { training, fresh, cases } = JSON.parse(readFileSync(new URL('../reference/formulas.json', import.meta.url)));

const asInR = (name) => name.replace(/\[(true|false)\]/g, (level) => level.toUpperCase()).replace(/[[\]`]/g, '');

function digest(data, spec) {
  const table = Table.from(data);
  return withArena((arena) =>
    loadTerms(arena, table, spec, completeRows(table, [])).map(({ view }) =>
      view.reduce((sum, value, row) => sum + value * Math.cos(row + 1), 0),
    ),
  );
}

const expectClose = (actual, wanted, within) => expectNear(actual, wanted, within * Math.hypot(1, ...wanted));

test.each(cases.map((one) => [one.formula, one]))('%s has the design that R gives it', (formula, wanted) => {
  const table = Table.from(training);
  const options = withFormula({ formula: { response: 'response' } }, { formula, factors: [] }, () => table);
  const spec = specifyDesign(table, options, completeRows(table, []));
  expect(spec.terms.map(({ name }) => asInR(name))).toEqual(wanted.names.map((name) => name.replaceAll('`', '')));
  expectClose(digest(training, spec), wanted.training, 1e-10);
  expectClose(digest(fresh, spec), wanted.fresh, 1e-10);
  if (!wanted.predicted) return;
  const loaded = loadFit(JSON.stringify(fitGlm(training, { formula, family: 'gaussian' })));
  expectClose(loaded.predict(fresh).y, wanted.predicted, 1e-7);
  const first = Object.fromEntries(Object.entries(fresh).map(([name, values]) => [name, values[0]]));
  expectClose(loaded.predict([first]).y, wanted.predicted.slice(0, 1), 1e-7);
});
