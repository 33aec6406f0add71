// Panels: several vectors over the effects side by side, with a row of `width` for each effect.
import { BLOCK } from '../linalg/gram';
import { addProducts, repack } from '../linalg/product';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { rootRows } from './assemble';
import { Region } from './coupling';
import { addDots, fillScaled } from './small';

/** out = Λ·panel or Λᵀ·panel, in the region's rows. */
export function rootPanel(region: Region, out: Doubles, isTransposed: bool, panel: Doubles, width: i32): void {
  const from = region.first * width;
  const size = region.width * width;
  if (region.isScalar) return fillScaled(out.from(from), region.root[0], panel.from(from), region.count * size);
  const end = from + region.count * size;
  if (width > 1) {
    for (let at = from; at < end; at += size) rootRows(out.from(at), region, isTransposed, panel.from(at), width);
    return;
  }
  out.from(from).clear(end - from);
  for (let a = 0; a < size; a++) {
    for (let b = 0; b < size; b++) {
      const factor = isTransposed ? region.rootAt(b, a) : region.rootAt(a, b);
      for (let at = from; factor !== 0 && at < end; at += size) out[at + a] += factor * panel[at + b];
    }
  }
}

export function panelScratch(widths: i32): i32 {
  return widths * BLOCK;
}

/** out (aWidth × bWidth) += AᵀB. */
export function addPanelProducts(
  out: Doubles,
  a: Doubles,
  aWidth: i32,
  b: Doubles,
  bWidth: i32,
  size: i32,
  scratch: Doubles,
): void {
  for (let first = 0; first < size; first += BLOCK) {
    const count = min(BLOCK, size - first);
    const length = (count + 1) & ~1;
    const right = scratch.from(aWidth * length);
    if (count & 1) scratch.clear((aWidth + bWidth) * length);
    repack(scratch, length, a.from(first * aWidth), count, aWidth, true);
    repack(right, length, b.from(first * bWidth), count, bWidth, true);
    addProducts(out, bWidth, scratch, aWidth, right, bWidth, length, false);
  }
}

/** out = panel·mixingᵀ, for a matrix of `outWidth` × `width`. */
export function mixColumns(out: Doubles, outWidth: i32, panel: Doubles, width: i32, mixing: Doubles, size: i32): void {
  out.clear(size * outWidth);
  if (width === 1 && outWidth === 1) Vector.addScaled(out, mixing[0], panel, size);
  else if (width & 1) addDots(out, 1, panel, mixing, size, width, outWidth);
  else addProducts(out, outWidth, panel, size, mixing, outWidth, width, false);
}

/** Adds, in the shape of Λ, the sum over the levels of left·rightᵀ. */
export function addLaneProducts(region: Region, out: Doubles, left: Doubles, right: Doubles, width: i32): void {
  const from = region.first * width;
  const lanes = region.width;
  if (region.isScalar) out[0] += Vector.dot(left.from(from), right.from(from), region.count * lanes * width);
  else
    for (let level = 0, at = from; level < region.count; level++, at += lanes * width)
      addDots(out, 1, left.from(at), right.from(at), lanes, width, lanes);
}

export function copyScaled(out: Doubles, factor: f64, source: Doubles, length: i32): void {
  fillScaled(out, factor, source, length);
}

export function addStrided(out: Doubles, outStride: i32, factor: f64, source: Doubles, stride: i32, count: i32): void {
  for (let i = 0; i < count; i++) out[i * outStride] += factor * source[i * stride];
}

export function copyStrided(out: Doubles, outStride: i32, source: Doubles, stride: i32, count: i32): void {
  for (let i = 0; i < count; i++) out[i * outStride] = source[i * stride];
}
