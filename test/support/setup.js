import fc from 'fast-check';
import { afterAll, afterEach, expect, vi } from 'vitest';
import { takeOverruns } from './guard-words.js';

vi.mock('../../src/wasm/bridge.js', async (original) => {
  const { withGuardWords } = await import('./guard-words.js');
  return withGuardWords(await original());
});

// An overrun throws where it is found. This fails the test even if that error was caught.
for (const hook of [afterEach, afterAll]) hook(() => expect(takeOverruns()).toEqual([]));

// A fixed seed keeps property tests repeatable; PROPERTY_SEED and PROPERTY_RUNS search further.
fc.configureGlobal({
  seed: Number(process.env.PROPERTY_SEED ?? 20261221),
  numRuns: Number(process.env.PROPERTY_RUNS ?? 40),
});
