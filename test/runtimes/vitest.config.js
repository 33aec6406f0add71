import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    root: import.meta.dirname,
    include: ['*.test.js'],
    globalSetup: ['support/install.js'],
    env: { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' },
    // One at a time: each starts a runtime or a compiler, and a starved one would time out.
    fileParallelism: false,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
