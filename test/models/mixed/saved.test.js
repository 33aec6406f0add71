import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fitMixed, loadFit, logLikOf, predictTotal } from '../../../src/index.js';
import { expectError, expectNear } from '../../support/expect.js';
import { drawRows, pose } from './brute-force.js';

const fixture = (name) =>
  JSON.parse(readFileSync(new URL(`../../fixtures/saved/format-2/${name}.json`, import.meta.url)));
const [interval, Z] = [0.95, 1.959963984540054];
const MOST_DEGREES = Math.exp(Math.round(4000 * Math.log(1e7)) / 4000);

test.each([
  ['gaussian', '(x | g) + (1 | h)', {}],
  ['poisson', '(x | g)', {}],
  ['ordinal', '(1 | g) + (1 | h)', {}],
  ['inflated', '(1 | g) + (1 | h)', { weights: 'w' }],
])('a saved %s fit with %s needs no rows', (family, terms, options) => {
  const { fit, rows } = pose(family, drawRows(family, { slope: 0.5, across: 0.7 }), terms, options);
  const grid = [...rows.slice(0, 4), { ...rows[0], h: 'h4' }, { ...rows[1], g: 'new' }];
  const results = (one) => [
    ['link', 'conditional', 'posterior', 'mean'].map((type) => one.predict(grid, { type, interval })),
    [...predictTotal(one, grid, { by: 'g' })],
    one.leaveOneOutLogLik,
    logLikOf(one, grid, { type: 'conditional' }),
    one.simulate({ data: grid, type: 'conditional' }),
    JSON.stringify(one),
  ];
  expect(results(loadFit(JSON.parse(JSON.stringify(fit))))).toEqual(results(fit));
});

test.each(['crossed', 'ep', 'exact', 'hurdle', 'laplace', 'ordinal', 'quadrature'])(
  'the %s fit of format 2 needs its rows only for what is given the groups',
  (name) => {
    const [{ saved }, data] = [fixture(`mixed-${name}`), fixture('table')];
    const [bare, whole, { response, groups, family, link, zeros, trials, exposure, method, reml }] = [
      loadFit(saved),
      loadFit(saved, { data }),
      saved.fit.options,
    ];
    const terms = groups.map(({ by, predictors: slopes }) => `(${slopes.length ? 'x' : 1} | ${by.join(':')})`);
    const options = { family, link, zeros, trials, exposure, method, reml };
    const fresh = fitMixed(data, { ...options, formula: `${response} ~ x + ${terms.join(' + ')}` });
    const limits = (fit, type, rows = data) =>
      Object.values(fit.predict(rows, { type, interval })[response]).map((values) => Array.from(values));
    const strangers = { ...data, site: data.site.map(() => 'new'), crew: data.site.map(() => 'new') };
    expect(bare.predict(data)).toEqual(whole.predict(data));
    if (family === 'gaussian') {
      // Satterthwaite's degrees of freedom need the rows, so without them t has its most, which is all but normal.
      const t = Z * (1 + (Z * Z + 1) / 4 / MOST_DEGREES);
      const [[estimates], [[a, b], [, c]]] = [limits(whole, 'mean'), whole.vcov];
      const errors = data.x.map((x) => Math.sqrt(a + 2 * b * x + c * x * x));
      const normal = [0, -t, t].map((z) => estimates.map((value, i) => value + z * errors[i]));
      expectNear(limits(bare, 'mean'), normal, 1e-12);
      expectNear(limits(whole, 'mean'), limits(fresh, 'mean'), 2e-3);
    } else expect(limits(bare, 'mean')).toEqual(limits(whole, 'mean'));
    for (const fit of [bare, whole]) expect(limits(fit, 'conditional', strangers)).toEqual(limits(fit, 'mean'));
    for (const action of [() => limits(bare, 'link'), () => bare.leaveOneOutLogLik, () => predictTotal(bare, data)])
      expectError(action, { code: 'needs-data', message: expect.stringContaining('loadFit(json, { data })') });
    expectNear(limits(whole, 'link'), limits(fresh, 'link'), 2e-3);
    expect(limits(loadFit(JSON.parse(JSON.stringify(whole))), 'link')).toEqual(limits(whole, 'link'));
  },
);
