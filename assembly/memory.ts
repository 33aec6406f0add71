// Views of raw memory. The bridge in src/wasm owns it; kernels neither allocate nor keep state between calls.

/** An array of doubles at an address. `pair` and `setPair` move two neighbours as one vector. */
@unmanaged
export class Doubles {
  @inline static at(ptr: usize): Doubles {
    return changetype<Doubles>(ptr);
  }
  @inline get ptr(): usize {
    return changetype<usize>(this);
  }
  @inline @operator('[]') get(i: i32): f64 {
    return load<f64>(changetype<usize>(this) + ((<usize>i) << 3));
  }
  @inline @operator('[]=') set(i: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + ((<usize>i) << 3), value);
  }
  @inline pair(i: i32): v128 {
    return v128.load(changetype<usize>(this) + ((<usize>i) << 3));
  }
  @inline setPair(i: i32, value: v128): void {
    v128.store(changetype<usize>(this) + ((<usize>i) << 3), value);
  }
  /** Element i in both lanes. */
  @inline splat(i: i32): v128 {
    return v128.load64_splat(changetype<usize>(this) + ((<usize>i) << 3));
  }
  /** Stores the lanes at two places. */
  @inline scatter(i: i32, j: i32, value: v128): void {
    v128.store64_lane(changetype<usize>(this) + ((<usize>i) << 3), value, 0);
    v128.store64_lane(changetype<usize>(this) + ((<usize>j) << 3), value, 1);
  }
  /** The array that starts at element i. */
  @inline from(i: i32): Doubles {
    return changetype<Doubles>(changetype<usize>(this) + ((<usize>i) << 3));
  }
  /** A loop, as `memory.fill` leaves WebAssembly and costs more than a short array does. */
  @inline clear(length: i32): void {
    for (let i = 0; i < length; i++) this.set(i, 0);
  }
}

/** An array of 32-bit integers at an address. It also holds lists of addresses, which `doubles` follows. */
@unmanaged
export class Ints {
  @inline static at(ptr: usize): Ints {
    return changetype<Ints>(ptr);
  }
  @inline @operator('[]') get(i: i32): i32 {
    return load<i32>(changetype<usize>(this) + ((<usize>i) << 2));
  }
  @inline @operator('[]=') set(i: i32, value: i32): void {
    store<i32>(changetype<usize>(this) + ((<usize>i) << 2), value);
  }
  /** The array that starts at element i. */
  @inline from(i: i32): Ints {
    return changetype<Ints>(changetype<usize>(this) + ((<usize>i) << 2));
  }
  @inline doubles(i: i32): Doubles {
    return changetype<Doubles>(<usize>this.get(i));
  }
}

let cursor: u64 = 0;
let gapList: usize = 0;
let gapBytes: u32 = 0;

/**
 * For the tests' guard words. Until this is called with a list of 0, layouts leave `bytes` free on each side of an
 * array, and append each gap's address to `list`, whose first element counts them.
 */
export function leaveGaps(list: usize, bytes: u32): void {
  gapList = list;
  gapBytes = bytes;
}

function leaveGap(): void {
  if (!gapList) return;
  const list = Ints.at(gapList);
  const count = list[0] + 1;
  list[0] = count;
  list[count] = <i32>cursor;
  cursor += gapBytes;
}

function advance(bytes: u64): usize {
  const start = <usize>cursor;
  cursor += (bytes + 15) & ~15;
  return start;
}

/**
 * Hands out the space behind a struct, for a layout kernel: `begin`, then each array, then return `end()`.
 * Declare a struct's fields without `!`, which would check each read for null.
 */
export class Layout {
  @inline static start(ptr: usize): void {
    cursor = <u64>ptr;
  }
  @inline static begin<T>(ptr: usize): T {
    Layout.start(ptr);
    return Layout.struct<T>();
  }
  /** A second struct. Take it before any array, while the space is known to exist. */
  @inline static struct<T>(): T {
    return changetype<T>(advance(<u64>offsetof<T>()));
  }
  static doubles(length: i64): Doubles {
    return Doubles.at(Layout.bytes((<u64>length) << 3));
  }
  static ints(length: i64): Ints {
    return Ints.at(Layout.bytes((<u64>length) << 2));
  }
  /** Saturates, so that an impossible size is refused instead of wrapping round. */
  static end(): usize {
    leaveGap();
    return <usize>min<u64>(cursor, 0xfffffff0);
  }
  static bytes(count: u64): usize {
    leaveGap();
    return advance(count);
  }
}

export function heapBase(): usize {
  return __heap_base;
}

export function clearBytes(start: usize, end: usize): void {
  if (end - start > 256) memory.fill(start, 0, end - start);
  else for (let at = start; at < end; at += 4) store<i32>(at, 0);
}
