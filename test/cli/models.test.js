import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.ts';
import { readCsv } from '../../src/csv/index.ts';
import * as library from '../../src/index.ts';
import { folder, tallyfit } from './run.js';

const tow = (_, i) => `${i % 6},${1 + (i % 3)},${((i * 7) % 5) * (i % 6) * (1 + (i % 4) ** 2)}`;
writeFileSync(join(folder, 'tows.csv'), ['stratum,distance,weight', ...Array.from({ length: 90 }, tow)].join('\n'));

test.concurrent.for([
  [
    'latent-gaussian seatbelts.csv --family poisson --predictors law --response front,rear --own-exposure kms ' +
      '--response PetrolPrice --family gaussian --own-predictors= --covariance diagonal --method ep',
    'fitLatentGaussian',
    {
      responses: {
        front: { family: 'poisson', exposure: 'kms' },
        rear: { family: 'poisson', exposure: 'kms' },
        PetrolPrice: { family: 'gaussian', predictors: [] },
      },
      predictors: ['law'],
      covariance: 'diagonal',
      method: 'ep',
    },
  ],
  [
    'conditional-poisson seatbelts.csv --response front,rear --response VanKilled --predictors law --order best',
    'fitConditionalPoisson',
    { responses: ['front', 'rear', 'VanKilled'], predictors: ['law'], order: 'best' },
  ],
  [
    'compound-poisson tows.csv --response weight --stratum stratum --effort distance --marks gamma',
    'fitCompoundPoisson',
    { response: 'weight', stratum: 'stratum', effort: 'distance', marks: 'gamma' },
  ],
  [
    'proportions hs2.csv --successes dead --trials implants --weights litters --model binomial-mixture --components 3',
    'fitProportions',
    { successes: 'dead', trials: 'implants', weights: 'litters', model: 'binomial-mixture', components: 3 },
  ],
  [
    'glm seatbelts.csv --response front --family gaussian --predictors month,law:kms --factors month --no-intercept',
    'fitGlm',
    { response: 'front', family: 'gaussian', predictors: ['month', 'law:kms'], factors: ['month'], intercept: false },
  ],
])('%s', async ([args, fitName, options]) => {
  const [command, file] = args.split(' ');
  const fit = library[fitName](readCsv(readFileSync(join(folder, file))), options);
  const { stdout } = await tallyfit(`${args} --json --save ${command}.json`);
  expect(JSON.parse(stdout)).toMatchObject({ model: command, logLik: fit.logLik, parameters: fit.parameters });
  expect(JSON.parse((await tallyfit(`predict ${command}.json ${file} --json`)).stdout)).toEqual(fit.predict());
});

test.concurrent.for([...COMMANDS.keys()].filter((name) => COMMANDS.get(name).operands[0] === '[DATA.csv]'))(
  'the examples in the help of %s run',
  async (name) => {
    const examples = [...(await tallyfit(`${name} --help`)).stdout.matchAll(/^ {2}tallyfit (.+)/gm)];
    expect(examples).not.toHaveLength(0);
    for (const [, args] of examples) expect(await tallyfit(`${args} --quiet`)).toMatchObject({ code: 0, stderr: '' });
  },
);
