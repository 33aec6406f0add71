// Draws of a response with mean e^θ and variance e^φ, from a family whose own parameter is the log of its shape.
import { Family } from '../families/family';
import { Doubles } from '../memory';
import { Generator } from '../random/generator';

/** Replaces each θ by a draw, and overwrites the family's own parameter. */
export function drawWithVariances(theta: Doubles, phi: Doubles, rows: i32, family: Family, generator: Generator): void {
  for (let i = 0; i < rows; i++) {
    family.own[0] = 2 * theta[i] - phi[i];
    family.prepare();
    theta[i] = isNaN(family.own[0]) ? NaN : family.draw(generator, theta[i], 1);
  }
}
