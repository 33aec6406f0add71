import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

// As in docs/architecture.md.
const LAYERS =
  'core wasm numeric families data optimize inference regression fit models study index.ts math csv parallel cli'.split(
    ' ',
  );

const root = new URL('../src/', import.meta.url);
const imports = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(new URL(file, root), 'utf8').matchAll(/from '(\.[^']*)\.js'/g)].map(([, target]) => ({
      from: file.split('/'),
      to: `${posix.join(posix.dirname(file), target)}.ts`.split('/'),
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
