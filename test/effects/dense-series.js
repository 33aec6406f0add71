// Gaussian series by dense algebra on the rows' covariance, which shares nothing with the sparse chains.

export function normals(seed) {
  let state = seed * 7919 + 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

function cholesky(rows, covariance, noise) {
  const factor = [];
  rows.forEach((a, i) => {
    const row = (factor[i] = []);
    for (let j = 0; j <= i; j++) {
      const rest = covariance(a, rows[j]) - dot(row, factor[j]);
      row.push(i === j ? Math.sqrt(rest + noise) : rest / factor[j][j]);
    }
  });
  return factor;
}

export const ar1 = (variance, rho) => (a, b) => (a.g === b.g ? variance * rho ** Math.abs(a.t - b.t) : 0);

export const walk = (variance, origin, gap) => (a, b) => {
  const [s, t] = [a.t - origin, b.t - origin];
  return a.g === b.g ? variance * (gap + (s * t > 0 ? Math.min(Math.abs(s), Math.abs(t)) : 0)) : 0;
};

export function drawSeries(rows, covariance, noise, seed) {
  const draws = rows.map(normals(seed));
  return cholesky(rows, covariance, noise).map((row, i) => ({ ...rows[i], y: 3 + dot(row, draws) }));
}

/** The likelihoods and kriging of `y ~ 1`, with the mean at its best. */
export function denseFit(rows, covariance, noise) {
  const factor = cholesky(rows, covariance, noise);
  const whiten = (of) => {
    const out = [];
    rows.forEach((row, i) => out.push((of(row) - dot(out, factor[i])) / factor[i][i]));
    return out;
  };
  const ones = whiten(() => 1);
  const precision = dot(ones, ones);
  const mean =
    dot(
      ones,
      whiten(({ y }) => y),
    ) / precision;
  const rest = whiten(({ y }) => y - mean);
  const logLik =
    -dot(rest, rest) / 2 - factor.reduce((sum, row, i) => sum + Math.log(row[i] * Math.sqrt(2 * Math.PI)), 0);
  const krige = (at) => {
    const shared = whiten((row) => covariance(row, at));
    const variance = covariance(at, at) - dot(shared, shared) + (1 - dot(shared, ones)) ** 2 / precision;
    return { estimate: mean + dot(shared, rest), sd: Math.sqrt(variance), inMean: 1 - dot(shared, ones) };
  };
  return { mean, stdError: precision ** -0.5, logLik, krige };
}

/** By golden sections. */
export function maximum(of, [low, high]) {
  const share = (3 - Math.sqrt(5)) / 2;
  let at = low + share * (high - low);
  let value = of(at);
  for (let i = 0; i < 24; i++) {
    const next = at + share * (high - at > at - low ? high - at : low - at);
    const there = of(next);
    const worse = there > value ? at : next;
    if (there > value) [at, value] = [next, there];
    if (worse < at) low = worse;
    else high = worse;
  }
  return { at, value };
}

export const timesOf = (times, groups = ['a']) => groups.flatMap((g) => times.map((t) => ({ g, t })));
export const upTo = (count) => [...Array(count).keys()];
