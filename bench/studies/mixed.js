// The bias of a variance, and the coverage of 95% Wald intervals, for binary data in small groups.
// Usage: node bench/studies/mixed.js [replicates]
import { fitMixed } from '../../dist/esm/index.js';
import { column, drawn } from '../grouped-designs.js';

const replicates = Number(process.argv[2] ?? 400);
const VARIANCE = 2;
const x = column(600, (row) => Math.sin(1.7 * row) * Math.SQRT2);
const DESIGNS = {
  '200 groups of 3': [{ x, a: column(600, (row) => row % 200) }, ['a']],
  '120 by 120 crossed, 5 rows each': [
    {
      x,
      a: column(600, (row) => row % 120),
      b: column(600, (row) => (row + [0, 1, 7, 23, 52][Math.floor(row / 120)]) % 120),
    },
    ['a', 'b'],
  ],
};

console.log('| design | method | converged | mean variance | its interval covers | mean slope | its interval covers |');
console.log('| --- | --- | --: | --: | --: | --: | --: |');
for (const [label, [data, groupings]] of Object.entries(DESIGNS)) {
  const options = { formula: `y ~ x + ${groupings.map((name) => `(1 | ${name})`).join(' + ')}`, family: 'bernoulli' };
  const variances = Object.fromEntries(groupings.map((name) => [`var((Intercept) | ${name})`, VARIANCE]));
  const { model } = drawn(data, options, { '(Intercept)': -1, x: 1 }, variances);
  for (const method of ['auto', 'laplace']) {
    const fits = column(replicates, (seed) =>
      fitMixed({ ...data, ...model.simulate({ seed }) }, { ...options, method }),
    ).filter((fit) => fit.converged);
    const mean = (of) => fits.reduce((sum, fit) => sum + of(fit), 0) / fits.length;
    const cells = [
      ['var((Intercept) | a)', VARIANCE],
      ['y ~ x', 1],
    ].flatMap(([name, truth]) => [
      mean((fit) => fit.parameter(name).estimate).toFixed(2),
      `${(100 * mean((fit) => fit.confint(name).lower <= truth && truth <= fit.confint(name).upper)).toFixed(1)}%`,
    ]);
    console.log(`| ${[label, `\`${fits[0].method}\``, fits.length, ...cells].join(' | ')} |`);
  }
}
