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
import { fitMegabytes, predictionMegabytes } from './memory.js';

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
const MOST_MEGABYTES = 110;
const TABLE_BYTES = 2e6;
/** A saved fit holds its estimates' covariance, so it can be far larger than its table. */
const PREDICTION_BYTES = 8e6;

/** @param {number} megabytes */
function checkMemory(megabytes) {
  if (!(megabytes > MOST_MEGABYTES)) return;
  const message = `This needs about ${Math.ceil(megabytes)} MB of memory, and the limit is ${MOST_MEGABYTES}. Use fewer rows, terms or responses.`;
  throw new TallyfitError('limit-exceeded', message);
}

/** @typedef {{ model?: string, fit?: object, data?: object, csv?: string, options?: object }} Body */

/** @param {Body} body @returns {object} */
const tableOf = ({ data, csv }) => (csv === undefined ? data : readCsv(csv));

/** @param {Body} body @param {number} size @returns {object} */
function fit(body, size) {
  const fitModel = FITS.get(body.model);
  if (!fitModel) throw new TallyfitError('invalid-option', `\`model\` must be one of ${[...FITS.keys()].join(', ')}.`);
  const table = tableOf(body);
  checkMemory(fitMegabytes(body.model, table, body.options ?? {}, size));
  const result = fitModel(table, body.options);
  const { converged, logLik, aic, parameters, warnings } = result;
  return { converged, logLik, aic, parameters, warnings, fit: result.toJSON() };
}

/** @param {Body} body @param {number} size @returns {object} */
function predict(body, size) {
  if (body.csv?.length > TABLE_BYTES)
    throw new TallyfitError('limit-exceeded', `The CSV is over ${TABLE_BYTES} bytes.`);
  const [loaded, table] = [loadFit(body.fit), tableOf(body)];
  checkMemory(predictionMegabytes(loaded, table, size));
  return loaded.predict(table, body.options);
}

const ROUTES = new Map([
  ['/fit', { run: fit, mostBytes: TABLE_BYTES }],
  ['/predict', { run: predict, mostBytes: PREDICTION_BYTES }],
]);

/**
 * JSON has no infinities, and a mean can be infinite.
 * @param {object} body @param {number} [status] @returns {Response}
 */
function respond(body, status = 200) {
  const text = JSON.stringify(body, (_, value) => (value === Infinity || value === -Infinity ? String(value) : value));
  return new Response(text, { status, headers: { 'content-type': 'application/json' } });
}

/** @param {Request} request @param {number} mostBytes @returns {Promise<[Body, number]>} */
async function readBody(request, mostBytes) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    // Read on without keeping, as a client that is still sending would not see the answer.
    if (size <= mostBytes) chunks.push(chunk);
  }
  if (size > mostBytes) throw new TallyfitError('limit-exceeded', `The request is over ${mostBytes} bytes.`);
  const body = await new Response(new Blob(chunks)).json().catch(() => null);
  if (typeof body === 'object' && body !== null) return [body, size];
  throw new TallyfitError('invalid-file', 'The request must be a JSON object.');
}

export default {
  /** @param {Request} request @returns {Promise<Response>} */
  async fetch(request) {
    const route = ROUTES.get(new URL(request.url).pathname);
    if (!route || request.method !== 'POST') return respond({ message: 'POST to /fit or /predict.' }, 404);
    try {
      return respond(route.run(...(await readBody(request, route.mostBytes))));
    } catch (error) {
      if (!(error instanceof TallyfitError)) throw error;
      const { code, message, column, row } = error;
      return respond({ code, message, column, row }, code === 'limit-exceeded' ? 413 : 400);
    }
  },
};
