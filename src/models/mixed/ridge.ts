// A field whose range is far under the mesh's edge is noise at the vertices, whose size is sd × range. The likelihood
// may rise along that curved ridge all the way to the range's bound, which Newton's steps take very long to reach.
import type { Chart } from '../../effects/chart.js';
import { IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton } from '../../optimize/newton.js';
import type { Objective } from './objective.js';
import type { Limits } from './search.js';

/** A search may dip to a short range for a step or two on its way elsewhere. */
const STEPS_ON_RIDGE = 3;
const AT_THE_END = { maxIterations: 15, tolerance: 1e-6 };

export class Ridges {
  readonly #chart: Chart;
  /** By shape: for how many steps it has been on its ridge, or NaN once the end has been tried. */
  readonly #steps: number[];

  constructor(chart: Chart) {
    this.#chart = chart;
    this.#steps = chart.shapes.map(() => 0);
  }

  stepTo(x: Float64Array): void {
    this.#chart.shapes.forEach(({ ridge = -Infinity }, j, { length }) => {
      this.#steps[j] = (this.#steps[j] + 1) * +(x[x.length - length + j] < ridge);
    });
  }

  get isDue(): boolean {
    return this.#steps.some((steps) => steps >= STEPS_ON_RIDGE);
  }

  /** The end of the first ridge that is due, if that is a maximum and higher than `x`. Otherwise `x`. */
  follow(x: Float64Array, objective: Objective, limits: Limits): Float64Array {
    const [{ entries, shapes, shapePlaces, size }, { lower, upper }] = [this.#chart, limits];
    const j = this.#steps.findIndex((steps) => steps >= STEPS_ON_RIDGE);
    const at = x.length - shapes.length + j;
    this.#steps[j] = NaN;
    const start = x.with(at, lower[at]);
    const roots = entries.flatMap(({ term }, k) => (shapePlaces[term].includes(j) ? [x.length - size + k] : []));
    for (const i of roots) start[i] *= Math.exp(x[at] - lower[at]);
    if (lower[at] === upper[at] || start.some((value, i) => value < lower[i] || value > upper[i])) return x;
    const [[quick], log] = [objective.stages(), new IterationLog({}, AT_THE_END)];
    const { value } = quick(x);
    const end = maximizeNewton(quick, start, log, { ...limits, upper: Array.from(upper).with(at, lower[at]) });
    const { gradient } = end.point;
    const alongRidge = roots.reduce((slope, i) => slope - end.x[i] * gradient[i], gradient[at]);
    return log.converged && end.point.value > value && alongRidge < 0 ? end.x : x;
  }
}
