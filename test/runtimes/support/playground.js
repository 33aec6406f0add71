import { join } from 'node:path';
import { createServer } from '../../../examples/playground/node_modules/vite/dist/node/index.js';
import { launchChromium } from './browser.js';
import { checkout } from './run.js';

/** Serves the playground as `npm run playground` does, on a free port, and starts a browser for it. */
export async function startPlayground() {
  const server = await createServer({ root: join(checkout, 'examples/playground'), logLevel: 'error' });
  await server.listen();
  const browser = await launchChromium();
  return { browser, url: server.resolvedUrls.local[0], close: () => Promise.all([browser.close(), server.close()]) };
}

/** Waits for the fit to end. An error on the page is thrown. */
export async function finished(page) {
  const alert = page.getByRole('alert');
  await page.getByRole('status').filter({ hasText: 'Done.' }).or(alert).waitFor({ timeout: 120_000 });
  if (await alert.isVisible()) throw new Error(await alert.textContent());
}
