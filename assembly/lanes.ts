/** Short names for arithmetic on two doubles at once. */
export class V {
  @inline static of(x: f64): v128 {
    return f64x2.splat(x);
  }
  @inline static pair(first: f64, second: f64): v128 {
    return f64x2.replace_lane(f64x2.splat(first), 1, second);
  }
  @inline static add(a: v128, b: v128): v128 {
    return f64x2.add(a, b);
  }
  @inline static sub(a: v128, b: v128): v128 {
    return f64x2.sub(a, b);
  }
  @inline static mul(a: v128, b: v128): v128 {
    return f64x2.mul(a, b);
  }
  @inline static div(a: v128, b: v128): v128 {
    return f64x2.div(a, b);
  }
  /** a·b + c, rounded twice, so that every runtime gives the same bits. */
  @inline static mulAdd(a: v128, b: v128, c: v128): v128 {
    return f64x2.add(f64x2.mul(a, b), c);
  }
  @inline static first(a: v128): f64 {
    return f64x2.extract_lane(a, 0);
  }
  @inline static second(a: v128): f64 {
    return f64x2.extract_lane(a, 1);
  }
  @inline static sum(a: v128): f64 {
    return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
  }
  /** The sums of a and of b, as a pair. */
  @inline static sums(a: v128, b: v128): v128 {
    return f64x2.add(v128.shuffle<f64>(a, b, 0, 2), v128.shuffle<f64>(a, b, 1, 3));
  }
}
