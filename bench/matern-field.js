// Draws a Matérn field of smoothness 1 with no mesh, and so with nothing in common with the fits.

const WAVES = 300;
const EARTH_RADIUS_KM = 6371;

/** @param {{ longitude: number[], latitude: number[] }} table @returns {number[][]} Each row's place in space, in km. */
export const onTheGlobe = ({ longitude, latitude }) =>
  Array.from(longitude, (_, row) => {
    const [east, north] = [longitude[row], latitude[row]].map((degrees) => (degrees * Math.PI) / 180);
    const direction = [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)];
    return direction.map((part) => EARTH_RADIUS_KM * part);
  });

/**
 * A sum of random waves. Their frequencies follow the field's spectrum, a t with 2 degrees of freedom, so over draws the
 * covariance is exact. Their Rayleigh heights make the value at any one place exactly normal.
 * @param {import('../dist/esm/math.js').Random} random @param {{ sd: number, range: number }} field
 * @returns {(place: number[]) => number} For a place in two or three dimensions.
 */
export function drawField(random, { sd, range }) {
  const exponentials = () => random.gamma(WAVES, { shape: 1, rate: 1 });
  const scales = exponentials().map((value) => 2 / (range * Math.sqrt(value)));
  const [alongX, alongY, alongZ] = [0, 1, 2].map(() => random.normal(WAVES).map((value, k) => value * scales[k]));
  const heights = exponentials().map((value) => sd * Math.sqrt((2 * value) / WAVES));
  const phases = random.uniform(WAVES).map((value) => 2 * Math.PI * value);
  return ([x, y, z = 0]) => {
    let sum = 0;
    for (let k = 0; k < WAVES; k++)
      sum += heights[k] * Math.cos(alongX[k] * x + alongY[k] * y + alongZ[k] * z + phases[k]);
    return sum;
  };
}

/**
 * A Poisson number of gamma weights.
 * @param {import('../dist/esm/math.js').Random} random @param {number} mean @param {{ dispersion: number, power: number }} family
 * @returns {number}
 */
export function drawTweedie(random, mean, { dispersion, power }) {
  const [count] = random.poisson(1, { mean: mean ** (2 - power) / (dispersion * (2 - power)) });
  const weight = { shape: (count * (2 - power)) / (power - 1), rate: mean ** (1 - power) / (dispersion * (power - 1)) };
  return count && random.gamma(1, weight)[0];
}
