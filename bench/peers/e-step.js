// The importance sampler's E step for Poisson responses, in plain JavaScript on typed arrays: the same antithetic
// Student t draws, weights and weighted sums. Its normals come from a ziggurat too, on the engine's own generator.
const LAYERS = 256;
const TAIL = 3.654152885361009;
const AREA = 0.004928673233974655;
const DF = 8;

const widths = new Float64Array(LAYERS + 1);
const heights = new Float64Array(LAYERS + 1).fill(1);
[widths[1], heights[1]] = [TAIL, Math.exp(-0.5 * TAIL * TAIL)];
widths[0] = AREA / heights[1];
for (let i = 2; i < LAYERS; i++) {
  heights[i] = heights[i - 1] + AREA / widths[i - 1];
  widths[i] = Math.sqrt(-2 * Math.log(heights[i]));
}

/** @returns {number} */
function normal() {
  for (;;) {
    const u = Math.random() * LAYERS;
    const layer = u | 0;
    const x = (2 * (u - layer) - 1) * widths[layer];
    if (Math.abs(x) < widths[layer + 1]) return x;
    if (layer === 0) {
      let excess;
      do excess = -Math.log(1 - Math.random()) / TAIL;
      while (excess * excess > -2 * Math.log(1 - Math.random()));
      return Math.sign(x) * (TAIL + excess);
    }
    if (heights[layer] + Math.random() * (heights[layer + 1] - heights[layer]) < Math.exp(-0.5 * x * x)) return x;
  }
}

/**
 * Adds one row's draws to `sums`: the weights, the weighted slopes of log h, and the lower triangle of h″/h.
 * @param {Float64Array} rates The Poisson means at the mode.
 * @param {Float64Array} factor The lower Cholesky factor of the proposal's scale, by rows.
 * @param {number} draws @param {Float64Array} sums
 */
function sampleRow(rates, factor, draws, sums) {
  const r = rates.length;
  const [z, delta, slope, bend] = [0, 0, 0, 0].map(() => new Float64Array(r));
  for (let pair = 0; pair < draws / 2; pair++) {
    const spread = -DF / 2 / Math.log(Math.random() * Math.random() * Math.random() * Math.random());
    const stretch = Math.sqrt(spread);
    let length = 0;
    for (let a = 0; a < r; a++) {
      z[a] = normal();
      length += z[a] * z[a] * spread;
      let sum = 0;
      for (let b = 0; b <= a; b++) sum += factor[a * r + b] * z[b];
      delta[a] = stretch * sum;
    }
    const ratio = 0.5 * ((DF + r) * Math.log(1 + length / DF) - length);
    for (let sign = -1; sign <= 1; sign += 2) {
      let logWeight = ratio;
      for (let a = 0; a < r; a++) {
        const step = sign * delta[a];
        const grown = Math.exp(step) - 1;
        logWeight -= rates[a] * (grown - step - 0.5 * step * step);
        slope[a] = rates[a] * (step - grown);
        bend[a] = -rates[a] * grown;
      }
      const weight = Math.exp(logWeight);
      sums[0] += weight;
      for (let a = 0, at = r + 1; a < r; a++) {
        const weighted = weight * slope[a];
        sums[a + 1] += weighted;
        for (let b = 0; b < a; b++) sums[at++] += weighted * slope[b];
        sums[at++] += weighted * slope[a] + weight * bend[a];
      }
    }
  }
}

/**
 * One E step for two Poisson responses.
 * @param {ArrayLike<number>[]} counts @param {number[]} mean @param {number[][]} covariance @param {number} draws
 * @returns {number} The log-likelihood without its log factorials.
 */
export function eStep(counts, mean, covariance, draws) {
  const determinant = covariance[0][0] * covariance[1][1] - covariance[0][1] ** 2;
  const [p, q, s] = [covariance[1][1], -covariance[0][1], covariance[0][0]].map((value) => value / determinant);
  const constant = -0.5 * Math.log(determinant);
  let logLik = 0;
  for (let row = 0; row < counts[0].length; row++) {
    const y = counts.map((column) => column[row]);
    const mode = y.map((count) => Math.log(count + 0.5));
    let rates, u, v, scale;
    for (let step = 0; step < 10; step++) {
      rates = Float64Array.from(mode, Math.exp);
      [u, v] = [mode[0] - mean[0], mode[1] - mean[1]];
      const inverse = 1 / ((p + rates[0]) * (s + rates[1]) - q * q);
      scale = [(s + rates[1]) * inverse, -q * inverse, (p + rates[0]) * inverse];
      const slopes = [y[0] - rates[0] - p * u - q * v, y[1] - rates[1] - q * u - s * v];
      if (Math.hypot(...slopes) < 1e-6) break;
      mode[0] += scale[0] * slopes[0] + scale[1] * slopes[1];
      mode[1] += scale[1] * slopes[0] + scale[2] * slopes[1];
    }
    const root = Math.sqrt(scale[0]);
    const factor = Float64Array.of(root, 0, scale[1] / root, Math.sqrt(scale[2] - scale[1] ** 2 / scale[0]));
    const sums = new Float64Array(6);
    sampleRow(rates, factor, draws, sums);
    const atMode = y[0] * mode[0] + y[1] * mode[1] - rates[0] - rates[1] - (p * u * u + 2 * q * u * v + s * v * v) / 2;
    logLik += constant + atMode + Math.log((factor[0] * factor[3] * sums[0]) / draws);
  }
  return logLik;
}
