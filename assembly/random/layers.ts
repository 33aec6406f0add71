import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { log } from '../special/log';
import { Generator, uniform } from './generator';

const LAYERS = 256;
export const LAYERS_BYTES = 2 * (LAYERS + 1) * 8;

/**
 * The ziggurat of Marsaglia and Tsang (2000): layers of equal area that cover a falling density, the lowest with its
 * tail. A point under the next layer is under the curve, and about 98% are. The low 8 bits of a draw choose the layer.
 */
@unmanaged
export class Layers {
  @inline static at(ptr: usize): Layers {
    return changetype<Layers>(ptr);
  }
  @inline private get widths(): Doubles {
    return changetype<Doubles>(this);
  }
  @inline private get heights(): Doubles {
    return this.widths.from(LAYERS + 1);
  }

  /** A point across the layer, never 0, and as often negative as positive. */
  @inline across(bits: u64): f64 {
    return <f64>(((<i64>bits) >> 10) | 1) * (1.0 / 9007199254740992) * this.widths[(<i32>bits) & 255];
  }
  @inline isUnderNext(x: f64, bits: u64): bool {
    return abs(x) < this.widths.from(1)[(<i32>bits) & 255];
  }
  @inline static isLowest(bits: u64): bool {
    return ((<i32>bits) & 255) === 0;
  }

  /** Whether a random height within the layer is below exp(−decay). */
  isUnderCurve(g: Generator, bits: u64, decay: f64): bool {
    const heights = this.heights.from((<i32>bits) & 255);
    return heights[0] + uniform(g) * (heights[1] - heights[0]) < exp(-decay);
  }

  /** For exp(−x²/2) or exp(−x). Only one start of the tail makes the top layer end at height 1. */
  fill(isNormal: bool, tailStart: f64, tailArea: f64): void {
    const widths = this.widths;
    const heights = this.heights;
    widths[1] = tailStart;
    heights[1] = exp(isNormal ? -0.5 * tailStart * tailStart : -tailStart);
    const area = tailStart * heights[1] + tailArea;
    widths[0] = area / heights[1];
    for (let i = 2; i < LAYERS; i++) {
      heights[i] = heights[i - 1] + area / widths[i - 1];
      widths[i] = isNormal ? sqrt(-2 * log(heights[i])) : -log(heights[i]);
    }
    heights[LAYERS] = 1;
  }
}
