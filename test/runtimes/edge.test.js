import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EdgeRuntime } from 'edge-runtime';
import { build } from 'esbuild';
import { Miniflare } from 'miniflare';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { readCsv } from '../../src/csv/index.ts';
import { loadFit } from '../../src/index.ts';
import { expectSameAsNode } from './support/agree.js';
import { CASES } from './support/cases.js';
import { heavyJob } from './support/heavy-jobs.js';

const project = inject('project');

/** Bundles as Wrangler does, with the WebAssembly as a module of its own, and starts workerd. */
async function startWorker(entry) {
  const outdir = join(project, 'workerd');
  const { outputFiles } = await build({
    entryPoints: [join(project, entry)],
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    loader: { '.wasm': 'copy' },
    outdir,
    write: false,
  });
  const [script, wasm] = ['.js', '.wasm'].map((ending) => outputFiles.find(({ path }) => path.endsWith(ending)));
  const modules = [
    { type: 'ESModule', path: script.path, contents: script.text },
    { type: 'CompiledWasm', path: wasm.path, contents: wasm.contents },
  ];
  const [, compatibilityDate] = /date = "(.+)"/.exec(readFileSync(join(project, 'worker/wrangler.toml'), 'utf8'));
  return new Miniflare({ modules, modulesRoot: outdir, compatibilityDate, cf: false, host: '127.0.0.1' });
}

test('Cloudflare Workers', async () => {
  const worker = await startWorker('handler.js');
  onTestFinished(() => worker.dispose());
  expectSameAsNode(await (await worker.dispatchFetch('http://127.0.0.1/')).text());
});

test('Vercel Edge', async () => {
  // Vercel compiles an imported `.wasm?module` outside the sandbox, and binds it to a global.
  let kernels;
  const bindWasm = ({ onResolve, onLoad }) => {
    onResolve({ filter: /\.wasm\?module$/ }, ({ path, resolveDir }) => ({
      path: join(resolveDir, path.split('?')[0]),
    }));
    onLoad({ filter: /\.wasm$/ }, ({ path }) => {
      kernels = new WebAssembly.Module(readFileSync(path));
      return { contents: 'export default globalThis.kernels' };
    });
  };
  const contents = `import handler from './handler.js';
    addEventListener('fetch', (event) => event.respondWith(handler.fetch()));`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: project },
    bundle: true,
    conditions: ['edge-light', 'worker', 'browser'],
    plugins: [{ name: 'bind-wasm', setup: bindWasm }],
    write: false,
  });
  const runtime = new EdgeRuntime({
    initialCode: outputFiles[0].text,
    codeGeneration: { strings: false, wasm: false },
    extend: (context) => Object.assign(context, { kernels }),
  });
  expectSameAsNode(await (await runtime.dispatchFetch('http://127.0.0.1/')).text());
});

describe('the Worker example', () => {
  let worker;
  beforeAll(async () => void (worker = await startWorker('worker/worker.js')));
  afterAll(() => worker?.dispose());

  async function post(path, body) {
    const text = typeof body === 'string' ? body : JSON.stringify(body);
    const response = await worker.dispatchFetch(`http://127.0.0.1${path}`, { method: 'POST', body: text });
    return { status: response.status, body: await response.json() };
  }

  const modelOf = (fit) => fit.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`).replace('fit-', '');

  test('fits a posted table with each model, and predicts from the saved fit', async () => {
    const saved = [];
    for (const { fit, csv, options } of CASES) {
      const { body } = await post('/fit', { model: modelOf(fit), csv, options });
      const data = readCsv(csv);
      expect((await post('/predict', { fit: body.fit, data })).body).toEqual(
        Object.fromEntries(
          Object.entries(loadFit(body.fit).predict(data)).map(([name, values]) => [
            name,
            values.map((value) => expect.closeTo(value, 9)),
          ]),
        ),
      );
      saved.push(body.fit);
    }
    expectSameAsNode(JSON.stringify(saved));
  });

  test('predicts from its own wide fit', async () => {
    const job = heavyJob('glm', { rows: 1500, a: 490 }, { predictors: ['a'] });
    const { fit } = (await post('/fit', job)).body;
    expect(JSON.stringify(fit).length).toBeGreaterThan(2e6);
    const data = { a: ['a7'] };
    expect((await post('/predict', { fit, data })).body.y0[0]).toBeCloseTo(loadFit(fit).predict(data).y0[0], 9);
  });

  test.each([
    ['glm', { rows: 30_000, a: 400 }, { predictors: ['a'] }],
    ['latent-gaussian', { rows: 100, responses: 50 }, {}],
    ['latent-factors', { rows: 50, responses: 1000 }, { rank: 20 }],
    ['mixed', { rows: 10_000, a: 3000, b: 3000 }, { formula: 'y0 ~ x0 + (1 | a) + (1 | b)' }],
  ])('refuses a small request for too large a %s fit', async (...job) => {
    const { status, body } = await post('/fit', heavyJob(...job));
    expect([status, body.message]).toEqual([413, expect.stringContaining('MB of memory')]);
  });

  test.each([
    ['/fit', { model: 'glm', data: { y: [1.5] }, options: { response: 'y', family: 'poisson' } }, 400, 'invalid-value'],
    ['/fit', { model: 'constructor' }, 400, 'invalid-option'],
    ['/fit', '{ "model": ', 400, 'invalid-file'],
    ['/fit', { csv: '1\n'.repeat(1e6) }, 413, 'limit-exceeded'],
    ['/predict', { fit: {}, data: [] }, 400, 'invalid-file'],
    ['/other', {}, 404, undefined],
  ])('refuses bad request %# to %s', async (path, request, status, code) => {
    const response = await post(path, request);
    expect([response.status, response.body.code]).toEqual([status, code]);
  });
});
