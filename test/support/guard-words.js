// The arena as the tests see it: guard words lie on each side of every block, and of every array of a struct.
// A kernel that reads them gets NaN, and one that writes them fails the test when the scope ends.

/** Two of these make a signalling NaN. Arithmetic changes its bits, so `+=` shows too, as it would not on a quiet one. */
const GUARD = 0x7ff4dead;
const GUARD_INTS = 16;
const MOST_GAPS = 127;

const overruns = [];

/** The overruns found since the last call. */
export const takeOverruns = () => overruns.splice(0);

let spoilt;

/** Runs `work`, and gives what was not finite in the padding of a block of doubles when its scope ended. */
export function spoiltPaddingOf(work) {
  spoilt = [];
  try {
    work();
    return spoilt;
  } finally {
    spoilt = undefined;
  }
}

/** The exports of src/wasm/bridge.ts, with a `withArena` that guards what it hands out. */
export function withGuardWords(bridge) {
  /** Those of the open scopes, in order of address, each with a name for what comes before it. */
  const guards = [];

  function guard(block, after, padding) {
    block.view.fill(GUARD);
    guards.push({ block, after, padding });
  }

  function guardedArena(arena, kernels) {
    const guarded = (kind) => (source) => {
      const block = arena[kind](source);
      const isWatched = spoilt && kind === 'f64' && block.length % 2 === 1;
      const padding = isWatched && new bridge.Block(Float64Array, block.ptr + 8 * block.length, 1);
      guard(arena.i32(GUARD_INTS), `a block of ${block.length} ${kind}`, padding);
      return block;
    };
    const i32 = guarded('i32');
    function struct(layout) {
      const gaps = i32(1 + MOST_GAPS);
      kernels.leaveGaps(gaps.ptr, 4 * GUARD_INTS);
      try {
        const ptr = arena.struct(layout);
        gaps.view.slice(1, 1 + gaps.view[0]).forEach((gap, i) => {
          guard(new bridge.Block(Int32Array, gap, GUARD_INTS), `${i ? `array ${i}` : 'the fields'} of a struct`);
        });
        guard(arena.i32(GUARD_INTS), 'a struct');
        return ptr;
      } finally {
        kernels.leaveGaps(0, 0);
      }
    }
    return { ...arena, f64: guarded('f64'), i32, struct };
  }

  function check(closing) {
    for (const { padding, after } of spoilt ? closing : [])
      if (padding && !Number.isFinite(padding.view[0])) spoilt.push(`${padding.view[0]} after ${after}`);
    const broken = closing.find(({ block }) => block.view.some((word) => word !== GUARD));
    if (!broken) return;
    const byte = 4 * broken.block.view.findIndex((word) => word !== GUARD);
    overruns.push(`A kernel wrote outside its block, at byte ${byte} of the guard after ${broken.after}.`);
    throw new Error(overruns.at(-1));
  }

  const withArena = (work) =>
    bridge.withArena((arena, kernels) => {
      const first = guards.length;
      guard(arena.i32(GUARD_INTS), "a scope's start");
      try {
        return work(guardedArena(arena, kernels), kernels);
      } finally {
        check(guards.splice(first));
      }
    });

  return { ...bridge, withArena };
}
