// A Poisson regression with an intercept and nine numeric predictors, from raw columns to standard errors.
import { fitGlm } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';
import { sameAnswer, timeBesideR } from '../harness.js';

export const title = 'GLMs';
export const about = `\`glm.fit\` is given its design matrix, and makes no standard errors. webR is timed in one round only.`;

const PREDICTORS = Array.from({ length: 9 }, (_, j) => `x${j}`);

/** @param {number} rows @returns {Record<string, Float64Array>} */
function simulate(rows) {
  const random = createRandom({ seed: 1 });
  const columns = PREDICTORS.map(() => random.normal(rows));
  const y = new Float64Array(rows).map((_, row) => {
    const eta = columns.reduce((sum, column, j) => sum + 0.05 * (j - 4) * column[row], 1);
    return random.poisson(1, { mean: Math.exp(eta) })[0];
  });
  return { y, ...Object.fromEntries(PREDICTORS.map((name, j) => [name, columns[j]])) };
}

/**
 * R's own glm.fit, compiled to WebAssembly, timed as in peers/glm.R. Its start-up is left out.
 * @param {Record<string, Float64Array>} data
 * @returns {Promise<{ name: string, ms: number, deviance: number } | null>} Null unless webR is installed.
 */
async function runWebR(data) {
  const library = await import('webr').catch(() => null);
  if (!library) return null;
  const webR = new library.WebR();
  try {
    await webR.init();
    for (const [name, column] of Object.entries(data)) {
      await webR.objs.globalEnv.bind(name, await new webR.RDouble(Array.from(column)));
    }
    const code = `
      x <- cbind(1, ${PREDICTORS.join()})
      run <- function() glm.fit(x, y, family = poisson())$deviance
      c(run(), 1000 * median(replicate(5, system.time(run())[["elapsed"]])))`;
    const [deviance, ms] = await webR.evalRRaw(code, 'number[]');
    return { name: `glm.fit, webR ${webR.version}`, ms, deviance };
  } finally {
    webR.close();
  }
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  for (const rows of [100000, 1000000]) {
    const data = simulate(rows);
    const fit = () => fitGlm(data, { response: 'y', family: 'poisson', predictors: PREDICTORS });
    const [task, { deviance }] = [`Poisson GLM, ${rows.toLocaleString('en')} rows, 10 terms`, fit()];
    const beside = timeBesideR('glm', data, [fit]);
    /** @param {{ name: string, ms: number, deviance: number } | null} peer */
    const against = (peer) => ({
      task,
      ms: beside.times[0],
      peer,
      check: sameAnswer('deviance', deviance, peer && peer.deviance, 1e-4),
    });
    yield against(beside.peer);
    if (rows === 100000) yield against(await runWebR(data));
  }
}
