import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

// As in docs/architecture.md.
const LAYERS =
  'core wasm numeric families formula data effects optimize inference regression fit models study index.ts math csv parallel cli'.split(
    ' ',
  );

const IMPORT = /^(?:import|export) (type )?(?:[\w\s{},*]+ from )?'(\.[^']*)\.js'/gm;

const root = new URL('../src/', import.meta.url);
const imports = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(new URL(file, root), 'utf8').matchAll(IMPORT)].map(([, type, target]) => ({
      from: file.split('/'),
      to: `${posix.join(posix.dirname(file), target)}.ts`.split('/'),
      isType: type !== undefined,
    })),
  );
const listed = (pairs) => pairs.map(({ from, to }) => `${from.join('/')} → ${to.join('/')}`);

test('imports run one way', () => {
  expect(imports.length).toBeGreaterThan(100);
  expect(
    listed(
      imports.filter(({ from, to }) => !LAYERS.includes(to[0]) || LAYERS.indexOf(to[0]) > LAYERS.indexOf(from[0])),
    ),
  ).toEqual([]);
});

test("no model imports another's insides", () => {
  const across = imports.filter(
    ({ from, to }) => from[0] === 'models' && to[0] === 'models' && from.length > 2 && from[1] !== to[1],
  );
  expect(listed(across.filter(({ to }) => to[2] !== 'model.ts'))).toEqual([]);
});

/** Each circle that a walk of the imports closes, as its files in order. */
function circles(pairs) {
  const [found, done] = [[], new Set()];
  const edges = pairs.map(({ from, to }) => [from.join('/'), to.join('/')]);
  const visit = (file, path) => {
    if (path.includes(file)) found.push([...path.slice(path.indexOf(file)), file].join(' → '));
    else if (!done.has(file)) {
      for (const [from, to] of edges) if (from === file) visit(to, [...path, file]);
      done.add(file);
    }
  };
  for (const [file] of edges) visit(file, []);
  return found;
}

test('a circle is found', () => {
  const pairs = ['ab', 'bc', 'ad', 'dc', 'cb'].map(([from, to]) => ({ from: [from], to: [to] }));
  expect(circles(pairs)).toEqual(['b → c → b']);
});

test('no values are imported in a circle', () => {
  expect(circles(imports.filter(({ isType }) => !isType))).toEqual([]);
});

test("the proportions' files import no types in a circle either", () => {
  expect(circles(imports.filter(({ from }) => from[1] === 'proportions'))).toEqual([]);
});
