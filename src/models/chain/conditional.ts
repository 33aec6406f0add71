// Each response given those before it: its predictions, and draws of the whole chain.
import { show, TallyfitError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { readOffset } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import { readCounts } from '../../data/values.js';
import { type Distributions, drawsOf } from '../../families/distributions.js';
import { poisson } from '../../families/poisson.js';
import type { Predicted, PredictionRequest, Specified } from '../../inference/model.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import { limitsThrough, meansWithLimits } from '../../regression/limits.js';
import { linearPredictor, predictorVariance, withoutRelations } from '../../regression/linear-predictor.js';
import { withArena } from '../../wasm/bridge.js';
import { regressionAt } from './problem.js';
import type { ChainState } from './results.js';
import { type ChainSettings, responseSpec } from './settings.js';

type Chain = Specified<ChainSettings, ChainState>;

export function distributionsAt({ options, parameters, state }: Chain, table: Table, place: number): Distributions {
  const offset = readOffset(table, responseSpec(options, state.order[place]));
  return { family: poisson, eta: linearPredictor(table, regressionAt(state, place), parameters, offset) };
}

export function predictGivenEarlier(chain: Chain, table: Table, request: PredictionRequest): Map<string, Predicted> {
  const { parameters, state } = chain;
  const { type, interval } = request;
  for (const name of state.order.slice(0, -1)) {
    if (!table.has(name)) {
      const message = `The data have no column ${show(name)}, which the later responses depend on. Add it, or predict from the predictors alone with type 'mean'.`;
      throw new TallyfitError('unknown-column', message, { column: name });
    }
    readCounts(table, name);
  }
  return new Map(
    state.order.map((name, place) => {
      const given = distributionsAt(chain, table, place);
      const limits = interval && {
        ...interval,
        variance: predictorVariance(table, regressionAt(state, place), parameters, interval.vcov),
      };
      return [name, type === 'link' ? limitsThrough(given.eta, limits) : meansWithLimits(given, limits)];
    }),
  );
}

export function simulateChain(chain: Chain, table: Table, stream: Stream): Map<string, Float64Array> {
  const { design } = chain.state;
  // Draws vary where the data did not, so a collinear slope on an earlier response counts as 0.
  const parameters = chain.state.order.flatMap((_, place) => {
    const { first } = regressionAt(chain.state, place);
    const slopes = first + design.terms.length;
    return [
      ...chain.parameters.slice(first, slopes),
      ...withoutRelations(chain.parameters.slice(slopes, slopes + place)),
    ];
  });
  return withArena((arena) => {
    const generator = newGenerator(arena, stream);
    const drawn = new Map<string, Float64Array>();
    let known = table;
    chain.state.order.forEach((name, place) => {
      const counts = drawsOf(distributionsAt({ ...chain, parameters }, known, place), generator);
      const exploded = counts.filter((count) => count > LIMITS.count).length;
      if (exploded > 0) {
        const message =
          `The chain explodes: in ${exploded} of ${counts.length} rows, the draw of ${show(name)} is past the limit for a count, ${LIMITS.count}. ` +
          'Its mean grows exponentially with the earlier counts. If that is rare, another seed may pass; fitLatentGaussian has no such feedback.';
        throw new TallyfitError('limit-exceeded', message, { column: name });
      }
      drawn.set(name, counts);
      known = known.with([[name, counts]]);
    });
    return drawn;
  });
}
