// One small analysis for each model and method, on one table whose column names can be changed.
import { printName } from '../../src/formula/syntax.js';
import * as tallyfit from '../../src/index.js';
import { createRandom } from '../../src/math/index.js';

/** `level` is the typical count, and `spread` the standard deviation of its log. */
export function drawTable({ rows = 60, seed = 1, level = 3, spread = 0.7 } = {}) {
  const random = createRandom({ seed });
  const x = [...random.normal(rows)];
  const site = x.map((_, row) => `s${row % 6}`);
  const ofSite = random.normal(6, { sd: spread });
  const effect = [...random.normal(rows, { sd: spread })];
  const count = (mean) => random.poisson(1, { mean: Math.min(mean, 1e11) })[0];
  const hours = x.map((_, row) => 1 + (row % 3) / 2);
  const tries = x.map((_, row) => 4 + (row % 9));
  const clumps = x.map((_, row) => count(Math.min(level / 3, 30) * hours[row] * Math.exp(ofSite[row % 6])));
  const table = {
    x,
    site,
    hours,
    tries,
    a: x.map((value, row) => count(level * hours[row] * Math.exp(0.3 * value + effect[row]))),
    b: effect.map((value) => count(level * Math.exp(value / 2 + random.normal(1, { sd: spread })[0]))),
    hits: effect.map(
      (value, row) =>
        random.binomial(1, { trials: tries[row], probability: 1 / (1 + (6 / level) * Math.exp(-1.5 * value)) })[0],
    ),
    size: effect.map((value) => level * (value + random.normal(1, { sd: spread })[0])),
    haul: clumps.map((shape, row) =>
      shape > 0 ? level * random.gamma(1, { shape, rate: Math.exp(ofSite[(row + 1) % 6]) })[0] : 0,
    ),
  };
  const noisy = () => x.map((value, row) => 0.3 * value + ofSite[row % 6] + effect[row] + random.normal(1)[0] / 2);
  return {
    ...table,
    crew: x.map((_, row) => `c${row % 5}`),
    grade: noisy().map((value) => [-0.7, 0, 0.7].filter((cut) => value > cut).length),
    mass: noisy().map((value) => level * Math.exp(value)),
    cover: noisy().map((value) => 1 / (1 + (6 / level) * Math.exp(-value))),
  };
}

const latent = (method) => (name) => [
  'fitLatentGaussian',
  {
    responses: [
      { column: name('a'), family: 'poisson', exposure: name('hours') },
      { column: name('size'), family: 'gaussian' },
    ],
    predictors: [name('x')],
    method,
  },
];
const compound = (response, marks) => (name) => [
  'fitCompoundPoisson',
  { response: name(response), stratum: name('site'), effort: name('hours'), marks },
];
const proportions =
  (model, predictors = []) =>
  (name) => [
    'fitProportions',
    { successes: name('hits'), trials: name('tries'), model, predictors: predictors.map(name) },
  ];

const glm = (response, family, columns, zeros) => (name) => [
  'fitGlm',
  {
    response: name(response),
    family,
    predictors: [name('x')],
    ...Object.fromEntries(Object.entries(columns).map(([option, column]) => [option, name(column)])),
    zeros,
  },
];

const mixed = (response, family, columns, changes) => (name) => [
  'fitMixed',
  {
    formula: `${printName(name(response))} ~ ${printName(name('x'))} + (1 | ${printName(name('site'))})`,
    family,
    ...Object.fromEntries(Object.entries(columns).map(([option, column]) => [option, name(column)])),
    ...changes,
  },
];

/** `write` gets each column's name as a formula has it, and then as the table has it. */
const written = (family, write) => (name) => [
  'fitMixed',
  { family, ...write(new Proxy({}, { get: (_, column) => printName(name(column)) }), name) },
];
const SITES = ['s0', 's1', 's2', 's3', 's4', 's5'];
const IN_A_ROW = SITES.slice(1).map((site, k) => [SITES[k], site]);
const IN_PAIRS = SITES.map((_, i) => SITES.map((_, j) => (i === j ? 1 : i >> 1 === j >> 1 ? 0.5 : 0)));

const CALLS = {
  glm: (name) => [
    'fitGlm',
    { response: name('a'), family: 'poisson', predictors: [name('x'), name('site')], exposure: name('hours') },
  ],
  'glm-negative-binomial': glm('a', 'negative-binomial', { exposure: 'hours' }),
  'glm-inflated': glm('hits', 'beta-binomial', { trials: 'tries' }, 'inflated'),
  'glm-hurdle': glm('haul', 'gamma', { exposure: 'hours' }, 'hurdle'),
  'glm-tweedie': glm('haul', 'tweedie', { exposure: 'hours' }),
  'glm-ordinal': glm('grade', 'ordinal', {}),
  'glm-lognormal': glm('mass', 'lognormal', { exposure: 'hours' }),
  'glm-beta': glm('cover', 'beta', {}),
  'glm-formula': (name) => {
    const [a, x, hours, tries] = ['a', 'x', 'hours', 'tries'].map((column) => printName(name(column)));
    const formula = `${a} ~ poly(${x}, 2) + ns(${tries}, 2) + scale(log(${hours})) + offset(log(${tries}))`;
    return ['fitGlm', { formula, family: 'poisson' }];
  },
  'latent-quadrature': latent('quadrature'),
  'latent-ep': latent('ep'),
  'latent-pql': latent('pql'),
  'latent-mcem': latent('mcem'),
  factors: (name) => [
    'fitLatentFactors',
    {
      responses: [
        { column: name('a'), family: 'poisson', exposure: name('hours') },
        { column: name('b'), family: 'negative-binomial' },
        { column: name('hits'), family: 'binomial', trials: name('tries') },
        { column: name('size'), family: 'gaussian' },
      ],
      predictors: [name('x')],
      rank: 1,
    },
  ],
  'factors-amounts': (name) => [
    'fitLatentFactors',
    {
      responses: [
        { column: name('haul'), family: 'tweedie', exposure: name('hours') },
        { column: name('grade'), family: 'ordinal' },
        { column: name('mass'), family: 'lognormal' },
        { column: name('cover'), family: 'gamma' },
      ],
      predictors: [name('x')],
      rank: 1,
    },
  ],
  'factors-design': (name) => [
    'fitLatentFactors',
    {
      responses: [
        { column: name('a'), family: 'poisson', exposure: name('hours') },
        { column: name('grade'), family: 'ordinal' },
        { column: name('hits'), family: 'binomial', trials: name('tries') },
        { column: name('size'), family: 'gaussian' },
      ],
      formula: `~ ${printName(name('x'))} + (1 | ${printName(name('site'))})`,
      rowEffects: `~ (1 | ${printName(name('crew'))})`,
      rank: 1,
    },
  ],
  'mixed-exact': mixed('size', 'gaussian', {}, { reml: false }),
  'mixed-quadrature': mixed('a', 'negative-binomial', { exposure: 'hours' }),
  'mixed-ep': mixed('a', 'poisson', { exposure: 'hours' }, { method: 'ep' }),
  'mixed-laplace': mixed('hits', 'binomial', { trials: 'tries' }, { method: 'laplace' }),
  'mixed-ordinal': mixed('grade', 'ordinal', {}),
  'mixed-hurdle': mixed('haul', 'gamma', { exposure: 'hours' }, { zeros: 'hurdle' }),
  'mixed-crossed': (name) => {
    const [mass, x, site, crew] = ['mass', 'x', 'site', 'crew'].map((column) => printName(name(column)));
    return ['fitMixed', { formula: `${mass} ~ ${x} + (1 | ${site}) + (1 | ${crew})`, family: 'gamma' }];
  },
  // No curve or field is in `x`, which tests rescale and nudge: that would move its knots or its mesh.
  'mixed-smooth': written('poisson', ({ a, x, b }) => ({ formula: `${a} ~ ${x} + s(${b}, k = 5)` })),
  'mixed-ar1': written('poisson', ({ a, x, tries }) => ({ formula: `${a} ~ ${x} + ar1(${tries})` })),
  'mixed-matern': written('poisson', ({ a, b, x, tries }) => ({
    formula: `${a} ~ ${x} + matern(${b}, ${tries})`,
    mesh: { size: 30 },
  })),
  'mixed-car': written('gamma', ({ mass, x, site }, name) => ({
    formula: `${mass} ~ ${x} + car(${site})`,
    neighbours: { [name('site')]: IN_A_ROW },
  })),
  'mixed-related': written('lognormal', ({ mass, x, site }, name) => ({
    formula: `${mass} ~ ${x} + related(${site})`,
    covariances: { [name('site')]: { levels: SITES, matrix: IN_PAIRS } },
    reml: false,
  })),
  'mixed-delta': written('gamma', ({ haul, x, site }) => ({
    formula: `${haul} ~ ${x} + (1 | ${site})`,
    zeros: { model: 'hurdle', formula: `~ (1 | ${site})` },
  })),
  chain: (name) => [
    'fitConditionalPoisson',
    { responses: [name('a'), name('b')], predictors: [name('x')], order: 'best' },
  ],
  'compound-gamma': compound('haul', 'gamma'),
  'compound-geometric': compound('a', 'geometric'),
  'beta-binomial': proportions('beta-binomial', ['x']),
  'logit-normal': proportions('logit-normal', ['x']),
  'correlated-binomial': proportions('correlated-binomial'),
  'binomial-mixture': proportions('binomial-mixture'),
  'nonparametric-mixture': proportions('nonparametric-mixture'),
};

export const CASES = Object.keys(CALLS);
/** Those that refuse `weights` and profiles. */
export const LINKED = ['factors-design'];
/** Those whose result does not depend on random draws. */
export const DETERMINISTIC = CASES.filter((id) => id !== 'latent-mcem');

export function fitCase(id, data, changes = {}, name = (column) => column) {
  const [call, options] = CALLS[id](name);
  return tallyfit[call](data, { ...options, ...changes });
}

/** The paths in a value, getters included, that hold NaN or undefined. */
export function holes(value, path = '') {
  if (value === undefined || Number.isNaN(value)) return [path];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => holes(inner, `${path}/${key}`));
}
