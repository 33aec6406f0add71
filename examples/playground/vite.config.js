import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

/** @param {string} path @returns {string} */
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    // The library as built in this checkout. A project that installs tallyfit needs no alias.
    alias: [
      { find: /^tallyfit$/, replacement: here('../../dist/esm/index.js') },
      { find: /^tallyfit\/(\w+)$/, replacement: here('../../dist/esm/$1.js') },
    ],
  },
  server: {
    host: '127.0.0.1',
    fs: { allow: [here('..'), here('../../dist'), here('../../src'), here('../../node_modules')] },
  },
  // Otherwise the worker's dependencies are found late, and the page reloads.
  optimizeDeps: { entries: ['index.html', 'src/fit-worker.js'] },
  worker: { format: 'es' },
});
