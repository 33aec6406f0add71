// What the training rows say of the effects b = Λu, as a Gaussian stand-in for their likelihood: exp(sᵀb − ½·bᵀMb).
// With the terms' priors it gives the whole posterior. It is plain JSON, and grows with the levels and not the rows.
import type { SavedCoupling } from './cross-products.js';
import type { EffectDesign } from './design.js';
import type { Block } from '../wasm/bridge.js';

export interface Evidence {
  /** M */
  couplings: SavedCoupling[];
  /** By term, a panel whose columns `EvidenceColumn` names. */
  panels: number[][];
  width: number;
}

export function splitPanel({ regions }: EffectDesign, panel: Block, width: number): number[][] {
  return regions.map((one) =>
    Array.from(panel.view.subarray(one.first * width, (one.first + one.count * one.width) * width)),
  );
}
