import { createRequire } from 'node:module';

const load = process.argv[2] === 'require' ? createRequire(import.meta.url) : (name) => import(name);
const [{ fitGlm }, { bootstrapInterval }, { lgamma }] = await Promise.all(
  ['tallyfit', 'tallyfit/parallel', 'tallyfit/math'].map((name) => load(name)),
);

const fit = fitGlm({ y: [1, 4, 2, 0, 3] }, { response: 'y', family: 'poisson' });
const serial = fit.confint('y ~ (Intercept)', { method: 'bootstrap', replicates: 50 });
const pooled = await bootstrapInterval(fit, 'y ~ (Intercept)', { replicates: 50, workers: 2 });
console.log(JSON.stringify({ serial, pooled, logFactorial: lgamma(5) }));
