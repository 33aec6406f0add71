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
import { BusyError, checkMemory, Hold } from './isolate.js';
import { bodyMegabytes, fitMegabytes, predictionMegabytes } from './memory.js';

const FITS = new Map([
  ['glm', fitGlm],
  ['latent-gaussian', fitLatentGaussian],
  ['latent-factors', fitLatentFactors],
  ['mixed', fitMixed],
  ['conditional-poisson', fitConditionalPoisson],
  ['compound-poisson', fitCompoundPoisson],
  ['proportions', fitProportions],
]);

const TABLE_BYTES = 2e6;
/** A saved fit holds its estimates' covariance, so it can be far larger than its table. */
const PREDICTION_BYTES = 8e6;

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
 * @param {object} body @param {number} [status] @param {object} [headers] @returns {Response}
 */
function respond(body, status = 200, headers = {}) {
  const text = JSON.stringify(body, (_, value) => (value === Infinity || value === -Infinity ? String(value) : value));
  const stream = Hold.streamOf(new TextEncoder().encode(text));
  return new Response(stream, { status, headers: { 'content-type': 'application/json', ...headers } });
}

/** @param {Request} request @param {number} mostBytes @param {Hold} hold @returns {Promise<number>} its size */
async function receive(request, mostBytes, hold) {
  let size = 0;
  // Read on even without keeping, as a client that is still sending would not see the answer.
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size <= mostBytes) hold.add(chunk);
    else hold.drop();
  }
  if (size > mostBytes) throw new TallyfitError('limit-exceeded', `The request is over ${mostBytes} bytes.`);
  return size;
}

/** @param {Uint8Array[]} chunks @param {number} size @returns {Body} */
function parse(chunks, size) {
  checkMemory(bodyMegabytes(size));
  const decoder = new TextDecoder();
  const text = chunks.map((chunk) => decoder.decode(chunk, { stream: true })).join('') + decoder.decode();
  try {
    const body = JSON.parse(text);
    if (typeof body === 'object' && body !== null) return body;
  } catch {
    // Refused below, as is JSON that holds no object.
  }
  throw new TallyfitError('invalid-file', 'The request must be a JSON object.');
}

export default {
  /** @param {Request} request @returns {Promise<Response>} */
  async fetch(request) {
    const route = ROUTES.get(new URL(request.url).pathname);
    if (!route || request.method !== 'POST') return respond({ message: 'POST to /fit or /predict.' }, 404);
    const hold = new Hold();
    try {
      const size = await receive(request, route.mostBytes, hold);
      // Nothing below waits, so the isolate has only one parsed table and one fit at a time.
      return respond(route.run(parse(hold.take(), size), size));
    } catch (error) {
      if (error instanceof BusyError)
        return respond({ code: 'busy', message: error.message }, 503, { 'retry-after': '1' });
      if (!(error instanceof TallyfitError)) throw error;
      const { code, message, column, row } = error;
      return respond({ code, message, column, row }, code === 'limit-exceeded' ? 413 : 400);
    } finally {
      hold.drop();
    }
  },
};
