/**
 * The correlated models multiply the beta-binomial probability by 1 + κ times this. It is the mean of ½∂²Bin/∂p² over
 * the beta, as a share of the mean of Bin.
 */
export function correlationEffect(x: f64, y: f64, p: f64, rho: f64): f64 {
  const rest = 1 - rho;
  const a = p * rest + (x - 1) * rho;
  const b = (1 - p) * rest + (y - 1) * rho;
  let sum: f64 = 0;
  if (x > 1) sum += (0.5 * x * (x - 1)) / (a * (p * rest + (x - 2) * rho));
  if (y > 1) sum += (0.5 * y * (y - 1)) / (b * ((1 - p) * rest + (y - 2) * rho));
  if (x > 0 && y > 0) sum -= (x * y) / (a * b);
  return sum * (rest + (x + y - 1) * rho) * (rest + (x + y - 2) * rho);
}
