// The commands must give what the library gives, whose numbers other tests hold to R.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readCsv } from '../../src/csv/index.ts';
import * as library from '../../src/index.ts';
import { folder, tallyfit } from './run.js';

const read = (name) => readCsv(readFileSync(join(folder, name)));
const plain = (value) => JSON.parse(JSON.stringify(value, (key, inner) => (key === 'fit' ? undefined : inner)));

async function output(args, input) {
  const { code, stdout, stderr } = await tallyfit(args, input);
  expect(code, stderr).toBe(0);
  return stdout;
}
const json = async (args, input) => JSON.parse(await output(`${args} --json`, input));

const belts = read('seatbelts.csv');
const [small, large] = ['front ~ 1 + (1 | year)', 'front ~ factor(law) + (1 | year)'].map((formula, i) => {
  const fit = library.fitMixed(belts, { formula, family: 'gaussian' });
  writeFileSync(join(folder, `${i ? 'large' : 'small'}.json`), JSON.stringify(fit));
  return fit;
});

test.concurrent(
  'the analysis in the manual runs, and prints its table',
  async () => {
    const [section] = /## A whole analysis.*?\n## /s.exec(
      readFileSync(new URL('../../docs/command-line.md', import.meta.url), 'utf8'),
    );
    const printed = [];
    for (const [, args] of section.replaceAll('\\\n', '').matchAll(/^tallyfit (.+)/gm))
      printed.push(await output(args));
    expect(printed).toContain(/```text\n(.*?)```/s.exec(section)[1]);
    expect(read('tows-on-axes.csv').axis2).toHaveLength(582);
  },
  60_000,
);

test.concurrent.for([
  [
    'compare small.json large.json --data seatbelts.csv',
    () => library.compareFits({ 'small.json': small, 'large.json': large }),
  ],
  ['test small.json large.json --data seatbelts.csv', () => library.likelihoodRatioTest(small, large)],
  [
    'test small.json large.json --data seatbelts.csv --bootstrap --replicates 9 --seed 3',
    () => library.bootstrapTest(small, large, { replicates: 9, seed: 3 }),
  ],
  ['terms large.json seatbelts.csv --type 3', () => library.testTerms(large, { type: 3 })],
  [
    'means large.json seatbelts.csv --by law --at law=0,1 --over rows --contrasts change=-1,1 --adjust none',
    () =>
      library.marginalMeans(large, {
        by: 'law',
        at: { law: [0, 1] },
        over: 'rows',
        contrasts: { change: [-1, 1] },
        adjust: 'none',
      }),
  ],
  [
    'means large.json --by law --at law=0,1 --versus 0',
    () => library.marginalMeans(large, { by: 'law', at: { law: [0, 1] }, versus: 0 }),
  ],
  ['terms large.json seatbelts.csv', () => library.testTerms(large)],
  [
    'means large.json --by law --at law=1 --level 0.9',
    () => library.marginalMeans(large, { by: 'law', at: { law: 1 }, level: 0.9 }),
  ],
  [
    'total large.json seatbelts.csv --by law --weights kms',
    () => library.predictTotal(large, belts, { by: 'law', weights: 'kms' }),
  ],
  ['residuals large.json seatbelts.csv', () => large.residuals()],
  [
    'proportions hs2.csv --successes dead --trials implants --weights litters --model all',
    () => library.compareProportions(read('hs2.csv'), { successes: 'dead', trials: 'implants', weights: 'litters' }),
  ],
  [
    'latent-factors seatbelts.csv --response DriversKilled..VanKilled --family poisson --ranks 0,1 --folds 2',
    () => {
      const responses = ['DriversKilled', 'front', 'rear', 'VanKilled'];
      return library.compareRanks(belts, { responses, family: 'poisson' }, { ranks: [0, 1], folds: 2 });
    },
  ],
])('%s', async ([args, wanted]) => expect(await json(args)).toEqual(plain(wanted())));

test.concurrent('latent factors take a range and a mix of families, and give an ordination', async () => {
  const responses = { front: 'poisson', rear: 'poisson', VanKilled: 'poisson', kms: 'lognormal' };
  const fit = library.fitLatentFactors(belts, { responses, rank: 1, shrinkage: 2, formula: '~ law' });
  const flags = "--response front..VanKilled --family poisson --response kms --family lognormal --formula '~ law'";
  const printed = await json(`latent-factors seatbelts.csv ${flags} --rank 1 --shrinkage 2 --save factors.json`);
  expect(printed).toMatchObject({ logLik: fit.logLik, loadings: fit.loadings });
  expect(printed).not.toHaveProperty('vcov');
  const scores = readCsv(await output('ordination factors.json seatbelts.csv'));
  expect(scores).toEqual({ ...belts, axis1: fit.ordination().rows.flat() });
  expect((await tallyfit('ordination factors.json', 'law,front,back\n0,800,300\nNA,800,300\n')).stderr).toMatch(
    /lack "rear", "VanKilled".*\n.*no scores: 1, from line 3/,
  );
  expect(await tallyfit('ordination factors.json', 'law,other\n0,1\n')).toMatchObject({ code: 1, stdout: '' });
  const loadings = readCsv(await output('ordination factors.json --responses'));
  expect(loadings).toEqual({ response: Object.keys(responses), axis1: fit.loadings.flat() });
});

test.concurrent('groups keep their labels, from the fit to its residuals and predictions', async () => {
  const data = { y: [1, 5, 2, 9, 14, 22, null, 0], g: ['1.1', '1.1', '1.10', '1.10', '2', '2', '3', '3'] };
  const csv = `y,g\n${data.y.map((y, i) => `${y ?? 'NA'},${data.g[i]}\n`).join('')}`;
  const fit = library.fitMixed(data, { formula: 'y ~ (1 | g)', family: 'poisson', method: 'laplace' });
  const flags = "--formula 'y ~ (1 | g)' --family poisson --method laplace --group-effects --save groups.json";
  const { groupEffects } = await json(`mixed ${flags}`, csv);
  expect(groupEffects.g.levels).toEqual(['1.1', '1.10', '2', '3']);
  expect(groupEffects).toEqual(fit.groupEffects());
  expect(await json('residuals groups.json', csv)).toEqual(fit.residuals());
  const totals = await json('total groups.json --by plot', 'plot\n1.1\n1.10\n');
  expect(totals.map(({ plot }) => plot)).toEqual(['1.1', '1.10']);
  expect(await json('predict groups.json', 'g\n1.10\n')).toEqual({ y: [fit.predict().y[2]] });
});

test.concurrent('a column that was fitted as --text is read so again', async () => {
  const rows = Array.from({ length: 60 }, (_, i) => ({ y: 1 + ((i * i) % 7), id: `00${i % 30}` }));
  const csv = `y,id\n${rows.map(({ y, id }) => `${y},${id}\n`).join('')}`;
  await output('glm --response y --family poisson --predictors id --text id --save text.json', csv);
  const fit = library.fitGlm(rows, { response: 'y', family: 'poisson', predictors: ['id'], factors: ['id'] });
  expect(await json('residuals text.json', csv)).toEqual(fit.residuals());
});

test.concurrent("a compound fit lists each stratum's expected catch", async () => {
  const options = { response: 'cod_kg', stratum: 'year', marks: 'exponential' };
  const wanted = library.fitCompoundPoisson(read('shelf-fish.csv'), options).predictStrata({ effort: 2, level: 0.8 });
  const listing = '--strata --at-effort 2 --level 0.8';
  const flags = `--response cod_kg --stratum year --marks exponential --save strata.json ${listing}`;
  expect((await json(`compound-poisson shelf-fish.csv ${flags}`)).predictedStrata).toEqual(wanted);
  expect(await output(`summary strata.json ${listing}`)).toMatch(
    new RegExp(`80% limits\\n.*\\n2016 +${wanted[0].expectedCatch.estimate.toPrecision(4)} `),
  );
});

test.concurrent.for([
  ['test small.json large.json', 1, /Give them with --data DATA.csv/],
  ['test small.json large.json --replicates 9', 2, /needs --bootstrap/],
  ['compare small.json hs2.csv', 1, /hs2.csv: The saved fit cannot be read/],
  ['compare small.json small.json', 2, /given twice/],
  ['residuals large.json hs2.csv', 1, /not the data that the model was fitted to/],
  ['ordination large.json seatbelts.csv', 2, /this is a mixed fit/],
  ['summary large.json --strata', 2, /for a compound Poisson fit/],
  ["mixed seatbelts.csv --formula 'front ~ law' --family poisson", 2, /group term.*"tallyfit glm"/],
])('%s is refused', async ([args, code, message]) =>
  expect(await tallyfit(args)).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) }),
);

test.concurrent('total takes --at and --type, and residuals and simulate take --type', async () => {
  const fit = library.fitGlm(belts, { formula: 'front ~ factor(law) + year', family: 'poisson' });
  writeFileSync(join(folder, 'yearly-belts.json'), JSON.stringify(fit));
  const options = { by: 'law', at: { law: [0, 1] } };
  expect(await json('total yearly-belts.json --by law --at law=0,1 --type mean', 'year\n1980\n1981\n')).toEqual(
    plain(library.predictTotal(fit, { year: [1980, 1981] }, options)),
  );
  const gaps = await json('total yearly-belts.json --by law --at law=0,1', 'year,id\n1980,a\nNA,b\n');
  expect(gaps.map(({ note }) => note.slice(0, 18))).toEqual(['Line 3 of the file', 'Line 3 of the file']);
  for (const command of ['residuals', 'simulate']) {
    expect(await json(`${command} yearly-belts.json seatbelts.csv --type conditional`)).toEqual(fit[command]());
    expect((await tallyfit(`${command} yearly-belts.json seatbelts.csv --type mean`)).stderr).toMatch(/"marginal"/);
  }
});
