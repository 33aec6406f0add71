import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EdgeRuntime } from 'edge-runtime';
import { build } from 'esbuild';
import { Miniflare } from 'miniflare';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest';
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

test('an isolate does not keep the memory of a middling fit', async () => {
  const program = `import { fitGlm } from 'tallyfit';
    let released = 0;
    globalThis.WeakRef = class { constructor() { released++; } deref() {} };
    function releasesFor(length) {
      const x = Array.from({ length }, (_, i) => i / length);
      fitGlm({ x, y: x.map((_, i) => i % 5) }, { formula: 'y ~ x', family: 'poisson' });
      return released;
    }
    export default { fetch: () => Response.json([releasesFor(100), releasesFor(300_000)]) };`;
  writeFileSync(join(project, 'releases.js'), program);
  const worker = await startWorker('releases.js');
  onTestFinished(() => worker.dispose());
  const [small, middling] = await (await worker.dispatchFetch('http://127.0.0.1/')).json();
  expect(small).toBe(0);
  expect(middling).toBeGreaterThan(0);
});

describe("the Worker example's shared memory", () => {
  const megabytes = (count) => new Uint8Array(count * 1e6);
  const isolate = () => import(join(project, 'worker/isolate.js'));

  test('a response counts until it is read or cancelled', async () => {
    const { BusyError, checkMemory, Hold } = await isolate();
    const [read, cancelled] = [Hold.streamOf(megabytes(6)), Hold.streamOf(megabytes(6))];
    expect(() => checkMemory(100)).toThrow(BusyError);
    expect((await new Response(read).arrayBuffer()).byteLength).toBe(6e6);
    expect(() => checkMemory(100)).not.toThrow();
    expect(() => checkMemory(110)).toThrow(BusyError);
    await cancelled.cancel();
    expect(() => checkMemory(110)).not.toThrow();
  });

  test('uploads are bounded together, and one that has stalled gives way', async () => {
    const { BusyError, checkMemory, Hold } = await isolate();
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const holds = Array.from({ length: 5 }, () => new Hold());
    for (const hold of holds) hold.add(megabytes(8));
    expect(() => holds[4].take()).toThrow(BusyError);
    expect(holds[3].take()).toHaveLength(1);
    expect(() => checkMemory(110)).toThrow(BusyError);
    vi.setSystemTime(Date.now() + 61_000);
    expect(() => checkMemory(110)).not.toThrow();
    expect(() => holds[0].take()).toThrow(BusyError);
  });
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

  test('counts the requests that are still arriving against the one that runs', async () => {
    const small = { model: 'glm', data: { y: [2, 0, 3, 1] }, options: { response: 'y', family: 'poisson' } };
    const { fit } = (await post('/fit', small)).body;
    // Its estimate is 95 MB, so it fits beside one more of its size, and not beside two.
    const large = JSON.stringify({ fit, data: { y: [0] } }).padEnd(7.9e6);
    expect((await post('/predict', large)).status).toBe(200);

    const uploads = [0, 1].map(() => {
      let sender;
      const body = new ReadableStream({ start: (controller) => void (sender = controller) });
      sender.enqueue(new TextEncoder().encode(large));
      const response = worker.dispatchFetch('http://127.0.0.1/predict', { method: 'POST', body, duplex: 'half' });
      return async () => {
        sender.close();
        await (await response).text();
        return (await response).status;
      };
    });
    await vi.waitUntil(async () => (await post('/predict', large)).status === 503, { timeout: 30_000 });
    expect((await post('/predict', large)).body.code).toBe('busy');
    expect((await post('/fit', small)).status).toBe(200);
    for (const finish of uploads) expect(await finish()).toBe(200);
    expect((await post('/predict', large)).status).toBe(200);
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
