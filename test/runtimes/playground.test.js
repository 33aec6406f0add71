import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, expect, inject, test } from 'vitest';
import { finished, startPlayground } from './support/playground.js';
import { run } from './support/run.js';

let playground, page, faults;
beforeAll(async () => void (playground = await startPlayground()));
afterAll(() => playground?.close());

beforeEach(async () => {
  page = await playground.browser.newPage({ viewport: { width: 1400, height: 900 } });
  page.setDefaultTimeout(120_000);
  faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => ['error', 'warning'].includes(message.type()) && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(playground.url) || faults.push(request.url()));
  await page.goto(playground.url);
  await card('Ordination').waitFor();
});

afterEach(async () => {
  await page.close();
  expect(faults).toEqual([]);
});

const card = (name) => page.getByRole('region', { name, exact: true });
const choose = (label, value) => page.getByRole('combobox', { name: label, exact: true }).selectOption(value);
const pick = (group, name) =>
  page.getByRole('group', { name: group }).locator('.chips').getByText(name, { exact: true }).click();
const press = (name) => page.getByRole('button', { name, exact: true }).click();

async function downloaded(place, name) {
  const [file] = await Promise.all([page.waitForEvent('download'), place.getByRole('button', { name }).click()]);
  return [file.suggestedFilename(), readFileSync(await file.path(), 'utf8')];
}

async function drop(name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent('body', 'drop', { dataTransfer });
  await page.getByText(`${name}:`).waitFor();
}

/** Runs the code on the page in Node, beside the file, and compares its log-likelihood with the page's. */
async function expectCodeRepeatsFit(fileName, text) {
  const project = inject('project');
  writeFileSync(join(project, fileName), text);
  const code = await card('Code').locator('pre').textContent();
  writeFileSync(join(project, 'shown.js'), `${code}console.log(fit.logLik.toFixed(2));`);
  const logLik = (await run(process.execPath, ['shown.js'], project)).trim().split('\n').at(-1);
  expect(await card('Overview').getByRole('definition').first().textContent()).toBe(logLik.replace('-', '−'));
}

test.each([
  ['Shelf fish: cod in strata', 'Group effects: (Intercept) | stratum'],
  ['Shelf fish: weight of haddock', 'Effect of year'],
  ['Roads: correlated counts', 'Latent correlations'],
  ['Roads: a chain', 'Effect of law'],
  ['Roads: one count', 'Effect of law'],
  ['Litters: beta-binomial', 'Observed against predicted'],
  ['Litters: Monte Carlo EM', 'Monte Carlo trace'],
  ['Trawls: many zeros', 'Stratum effects'],
])('the example "%s" shows its plots, and code that repeats it', async (label, ownPlot) => {
  await choose('Example', { label });
  await finished(page);
  for (const name of [ownPlot, 'Observed against expected', 'Residual quantiles']) {
    expect(await card(name).locator('svg :is(circle, rect)').count(), name).toBeGreaterThan(1);
  }
  await expectCodeRepeatsFit(...(await downloaded(page, 'Save the data')));
});

test('it opens on an ordination, which can be recoloured and downloaded', async () => {
  await choose('Colour by', 'year');
  const [, svg] = await downloaded(card('Ordination'), 'Download the figure');
  expect(svg.match(/<circle/g)).toHaveLength(582 + 3);
  expect(svg).toContain('>2019<');
  expect(await card('Latent correlations').locator('[aria-label=cell] rect').count()).toBe(66 * 66);
  expect((await downloaded(page, 'Download the estimates'))[1].trim().split('\n')).toHaveLength(1 + 66 * 4);
  expect(JSON.parse((await downloaded(page, 'Download the fit'))[1]).model).toBe('latent-factors');
});

test('typed formulas are ranked where they compare, and the page fits a phone', async () => {
  await page.setViewportSize({ width: 390, height: 800 });
  await choose('Model', 'fitGlm');
  await choose('Family', 'negative-binomial');
  for (const formula of ['Gadus_morhua ~ 1', 'Gadus_morhua ~ bottom_temp']) {
    await page.getByRole('textbox', { name: 'Formula' }).clear();
    await page.keyboard.type(`${formula}\n`);
    await finished(page);
  }
  const rows = await card('Fits so far').locator('tbody tr').allInnerTexts();
  expect(rows.map((row) => row.split('\t')[2])).toEqual(['–', '1 of 2', '2 of 2']);
  expect(rows[1]).toContain('bottom_temp');
  await card('Fits so far').getByRole('button', { name: 'Show fit 2' }).click();
  const [list, last] = await Promise.all(
    ['.scroll', 'tbody tr:last-child'].map((part) => card('Fits so far').locator(part).boundingBox()),
  );
  expect(last.y + last.height).toBeLessThanOrEqual(list.y + list.height + 1);
  expect(
    await card('Observed against expected').locator('[aria-label="x-axis tick label"] text').first().textContent(),
  ).toBe('0');
  expect(await card('Residual quantiles').locator('[aria-label=area] path').count()).toBe(1);
  expect(await page.locator('html').evaluate(({ scrollWidth }) => scrollWidth)).toBe(390);
  await press('Show fit 2');
  expect(await page.getByRole('textbox', { name: 'Formula' }).inputValue()).toBe('Gadus_morhua ~ 1');
});

test("a dropped file is fitted, and its columns' names stay text", async () => {
  const names = ['<img src=x>', '__proto__', '<b>"a\'` ${b}</b>'];
  const rows = Array.from(
    { length: 60 },
    (_, i) => `${(i * 7) % 13};${((i * 7) % 13) + ((i * 5) % 11)};${i % 4},5;${i || 'oops'}`,
  );
  const text = [`${names.join(';')};spoilt`, ...rows].join('\r\n');
  await drop('mine.csv', text);
  expect(await page.locator('#about').textContent()).toMatch(/60 rows.*\n.*"oops" on line 2/);
  await choose('Model', 'fitLatentGaussian');
  await pick('Responses', names[0]);
  await pick('Responses', names[1]);
  await pick('Predictors', names[2]);
  await press('Fit');
  await finished(page);
  await card('Residual quantiles').getByRole('combobox').selectOption(names[1]);
  expect(await card('Observed against expected').locator('svg').textContent()).toContain(names[1]);
  expect(await card('Estimates').textContent()).toContain(`${names[0]} ~ ${names[2]}`);
  expect(await page.locator('img, b').count()).toBe(0);
  await expectCodeRepeatsFit('mine.csv', text);
});

test('a bad file or model gives a message, and the next fit works', async () => {
  await choose('Example', { label: 'Roads: correlated counts' });
  await finished(page);
  await page
    .locator('#file')
    .setInputFiles({ name: 'bad.csv', mimeType: 'text/csv', buffer: Buffer.from('a,b\n1,2\n3') });
  expect(await page.getByRole('alert').textContent()).toContain('bad.csv: Line 3');
  await choose('front', 'bernoulli');
  await press('Fit');
  expect(await page.getByRole('alert').textContent()).toContain('0 or 1');
  await choose('front', 'poisson');
  await press('Fit');
  await finished(page);
});

test('a long fit shows its progress, and can be cancelled', async () => {
  const names = Array.from({ length: 17 }, (_, j) => `y${j}`);
  const rows = Array.from({ length: 100 }, (_, i) => names.map((_, j) => ((i * i + j * i * 7 + j) % (101 + j)) % 6));
  await drop('wide.csv', [names, ...rows].join('\n'));
  await choose('Model', 'fitConditionalPoisson');
  const responses = page.getByRole('group', { name: 'Responses' });
  await responses.getByLabel('From', { exact: true }).selectOption('y3');
  await responses.getByRole('button', { name: 'Add the range' }).click();
  expect(await responses.locator('input:checked').count()).toBe(14);
  await responses.getByRole('button', { name: 'All' }).click();
  expect(await responses.locator('input:checked').count()).toBe(17);
  await choose('Order', 'best');
  await press('Fit');
  await page.getByRole('status').filter({ hasText: 'Searching' }).waitFor();
  const ended = new Promise((resolve) => page.workers()[0].on('close', resolve));
  await press('Cancel');
  await ended;
  expect(await page.getByRole('status').textContent()).toBe('Cancelled.');
  await choose('Order', 'given');
  await press('Fit');
  await finished(page);
});
