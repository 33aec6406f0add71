// Draws of the responses, and each one's marginal distribution function.
import { show, TallyfitError } from '../../core/errors.js';
import { readExposures, readValues } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import { cdfOf, type Distributions, drawsOf } from '../../families/distributions.js';
import { loadFamily } from '../../families/load.js';
import type { Cdf } from '../../inference/model.js';
import { choleskyDropping } from '../../numeric/decompose.js';
import { entry } from '../../numeric/dense.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { withArena } from '../../wasm/bridge.js';
import { lawOf } from './families.js';
import { layOut, type PlacedResponse } from './layout.js';
import { isQuasi } from './options.js';
import { covarianceOf, type LatentSpecified } from './parameters.js';
import { latentMeans } from './posterior.js';

/** The response's distribution given the latents' values, but for a latent variance. */
function givenLatents(response: PlacedResponse, table: Table, latents: readonly Float64Array[]): Distributions {
  const { column, meanLatent } = response;
  if (isQuasi(response)) {
    const message = `Response ${show(column)} has a quasi-likelihood, which gives moments but no distribution to simulate or to take residuals from. Fit it without \`dispersion\`.`;
    throw new TallyfitError('invalid-option', message, { column });
  }
  const { trials, offset } = readExposures(table, response);
  return { ...lawOf(response), eta: addColumns(latents[meanLatent], offset), trials };
}

export function simulateLatent(specified: LatentSpecified, table: Table, stream: Stream): Map<string, Float64Array> {
  const { factor } = choleskyDropping(covarianceOf(specified), 1e-12);
  return withArena((arena, { addScaledColumn, drawWithVariances, fillNormal }) => {
    const generator = newGenerator(arena, stream);
    const blocks = latentMeans(specified, table).map((means) => arena.f64(means));
    const normals = arena.f64(table.rowCount);
    blocks.forEach((_, k) => {
      fillNormal(generator, normals.ptr, table.rowCount);
      for (let j = k; j < blocks.length; j++)
        addScaledColumn(blocks[j].ptr, entry(factor, j, k), normals.ptr, table.rowCount);
    });
    const latents = blocks.map((block) => block.copy());
    const draw = (response: PlacedResponse): Float64Array => {
      const given = givenLatents(response, table, latents);
      if (response.varianceLatent < 0) return drawsOf(given, generator);
      const [values, logVariances] = [arena.f64(given.eta), blocks[response.varianceLatent]];
      drawWithVariances(values.ptr, logVariances.ptr, table.rowCount, loadFamily(arena, given), generator);
      return values.copy();
    };
    return new Map(layOut(specified.options).responses.map((response) => [response.column, draw(response)]));
  });
}

export function latentCdfs(specified: LatentSpecified, table: Table): Map<string, Cdf> {
  const sigma = covarianceOf(specified);
  const means = latentMeans(specified, table);
  const marginalCdf = (response: PlacedResponse): Cdf => {
    const { meanLatent: j, varianceLatent: v } = response;
    const given = givenLatents(response, table, means);
    const y = readValues(table, response);
    if (v < 0) return cdfOf(given, y, Math.sqrt(entry(sigma, j, j)));
    return withArena((arena, { gammaVarianceCdfs }) => {
      const values = arena.f64(y);
      gammaVarianceCdfs(
        values.ptr,
        arena.f64(given.eta).ptr,
        y.length,
        means[v][0],
        entry(sigma, j, j),
        entry(sigma, j, v),
        entry(sigma, v, v),
      );
      return { logitBelow: values.copy(), logitUpTo: values.copy() };
    });
  };
  return new Map(layOut(specified.options).responses.map((response) => [response.column, marginalCdf(response)]));
}
