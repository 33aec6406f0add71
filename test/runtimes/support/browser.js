import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { preview } from 'vite';

/** Starts the Chromium named in CHROMIUM, or the one on the path. It can reach this machine alone. */
export function launchChromium() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error('These tests need Chromium. Install it, or set CHROMIUM to its path.');
  const offline = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
  const args = [...offline, '--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  return chromium.launch({ executablePath, args });
}

/** Serves a folder's files as they are. */
export async function serve(folder) {
  const settings = { configFile: false, root: folder, build: { outDir: '.' }, appType: 'mpa', logLevel: 'error' };
  const server = await preview({ ...settings, preview: { host: '127.0.0.1', port: 0 } });
  return { url: `http://127.0.0.1:${server.httpServer.address().port}`, close: () => server.close() };
}
