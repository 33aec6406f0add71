import fc from 'fast-check';

// A fixed seed keeps property tests repeatable; PROPERTY_SEED and PROPERTY_RUNS search further.
fc.configureGlobal({
  seed: Number(process.env.PROPERTY_SEED ?? 20261221),
  numRuns: Number(process.env.PROPERTY_RUNS ?? 40),
});
