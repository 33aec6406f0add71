// A Cloudflare Worker that fits a posted table, and predicts from a saved fit. docs/runtimes.md shows the requests.
import {
  fitCompoundPoisson,
  fitConditionalPoisson,
  fitGlm,
  fitLatentFactors,
  fitLatentGaussian,
  fitMixed,
  fitProportions,
  loadFit,
  TallyfitError,
} from 'tallyfit';
import { readCsv } from 'tallyfit/csv';

const FITS = new Map([
  ['glm', fitGlm],
  ['latent-gaussian', fitLatentGaussian],
  ['latent-factors', fitLatentFactors],
  ['mixed', fitMixed],
  ['conditional-poisson', fitConditionalPoisson],
  ['compound-poisson', fitCompoundPoisson],
  ['proportions', fitProportions],
]);

/** A Worker has 128 MB for everything. */
const MOST_BYTES = 2e6;

/** @typedef {{ model?: string, fit?: object, data?: object, csv?: string, options?: object }} Body */

/** @param {Body} body @returns {object} */
const tableOf = ({ data, csv }) => (csv === undefined ? data : readCsv(csv));

/** @param {Body} body @returns {object} */
function fit(body) {
  const fitModel = FITS.get(body.model);
  if (!fitModel) throw new TallyfitError('invalid-option', `\`model\` must be one of ${[...FITS.keys()].join(', ')}.`);
  const result = fitModel(tableOf(body), body.options);
  const { converged, logLik, aic, parameters, warnings } = result;
  return { converged, logLik, aic, parameters, warnings, fit: result.toJSON() };
}

/** @param {Body} body @returns {object} */
const predict = (body) => loadFit(body.fit).predict(tableOf(body), body.options);

const ROUTES = new Map([
  ['/fit', fit],
  ['/predict', predict],
]);

/**
 * JSON has no infinities, and a mean can be infinite.
 * @param {object} body @param {number} [status] @returns {Response}
 */
function respond(body, status = 200) {
  const text = JSON.stringify(body, (_, value) => (value === Infinity || value === -Infinity ? String(value) : value));
  return new Response(text, { status, headers: { 'content-type': 'application/json' } });
}

/** @param {Request} request @returns {Promise<Body>} */
async function readBody(request) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    // Read on without keeping, as a client that is still sending would not see the answer.
    if (size <= MOST_BYTES) chunks.push(chunk);
  }
  if (size > MOST_BYTES) throw new TallyfitError('limit-exceeded', `The request is over ${MOST_BYTES} bytes.`);
  const body = await new Response(new Blob(chunks)).json().catch(() => null);
  if (typeof body === 'object' && body !== null) return body;
  throw new TallyfitError('invalid-file', 'The request must be a JSON object.');
}

export default {
  /** @param {Request} request @returns {Promise<Response>} */
  async fetch(request) {
    const route = ROUTES.get(new URL(request.url).pathname);
    if (!route || request.method !== 'POST') return respond({ message: 'POST to /fit or /predict.' }, 404);
    try {
      return respond(route(await readBody(request)));
    } catch (error) {
      if (!(error instanceof TallyfitError)) throw error;
      const { code, message, column, row } = error;
      return respond({ code, message, column, row }, code === 'limit-exceeded' ? 413 : 400);
    }
  },
};
