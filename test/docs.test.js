import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const root = new URL('..', import.meta.url);
const pages = ['README.md', ...readdirSync(new URL('docs', root)).map((file) => `docs/${file}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, text: readFileSync(new URL(page, root), 'utf8') }));

const OUTPUT_OF_SCRIPT = /^```js\n(?:(?!```).*\n)*```\n\n```text\n([^]*?)^```$/gm;

// A page's `js` blocks run in order, as one module, against the built package. A `text` block straight after one
// must appear in what they print.
for (const { page, text } of pages) {
  const code = [...text.matchAll(/^```js\n([^]*?)^```$/gm)].map(([, block]) => block).join('\n');
  if (code === '') continue;
  test.concurrent(`the examples in ${page} run`, async ({ expect }) => {
    const run = promisify(execFile)(process.execPath, ['-'], {
      cwd: root,
      env: { ...process.env, FORCE_COLOR: '0', NODE_OPTIONS: '--input-type=module' },
    });
    run.child.stdin.end(code);
    const { stdout, stderr } = await run;
    expect(stderr).toBe('');
    for (const [, shown] of text.matchAll(OUTPUT_OF_SCRIPT)) expect(stdout).toContain(shown);
  });
}

test('links between pages lead to files', () => {
  const targets = pages.flatMap(({ page, text }) =>
    [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => new URL(target, new URL(page, root))),
  );
  expect(targets.filter((target) => !existsSync(target)).map(String)).toEqual([]);
});
