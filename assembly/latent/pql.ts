// Ekvall and Molstad's working model: each response is normal about its mean, linearised at the row's mode.
import { Form } from '../families/family';
import { normalLogLik } from '../families/forms';
import { Derivatives, takeWorkingDerivatives } from './derivatives';
import { anchorFactor } from './factor';
import { findMode } from './mode';
import { Evidence, isNormal, Latent, Response } from './problem';
import { LEAST_PRECISION, logSiteAtMean, solveWorking } from './working';

/** The normal log density of y with the response's mean and variance at the anchor. The factor must be anchored. */
function workingDensity(p: Latent, j: i32, response: Response): f64 {
  const y = response.y[p.row];
  const dispersion = response.dispersion;
  const scale = max(response.scale, LEAST_PRECISION);
  if (isNormal(response)) return normalLogLik(p.anchor[j] - response.level[p.row], dispersion);
  if (response.form === Form.Exponential) return normalLogLik(y - scale * dispersion, scale * dispersion * dispersion);
  if (response.form === Form.Reciprocal) {
    const mean = y / (scale * dispersion);
    return normalLogLik(y - mean, dispersion * mean * mean);
  }
  const trials = response.trials[p.row];
  return normalLogLik((response.sign > 0 ? y : trials - y) - trials * scale, dispersion * trials * scale * (1 - scale));
}

/** Expands the current row's sites at its mode, to be held there. Returns false if the mode is not found. */
export function expandRow(p: Latent): bool {
  if (isNaN(findMode(p, 1e-8))) return false;
  let held: f64 = 0;
  for (let j = 0; j < p.r; j++) {
    const first = p.firstResponse[j];
    const end = p.firstResponse[j + 1];
    if (p.evidence[j] === Evidence.Normal && end - first === 1) continue;
    if (p.evidence[j] === Evidence.Normal) anchorFactor(p, j);
    for (let k = first; k < end; k++) {
      const response = p.response(k);
      if (!p.isInFactor(response)) continue;
      held += workingDensity(p, j, response);
      // A reciprocal form's link is not the canonical one, so its expected curvature differs from the observed.
      if (response.form === Form.Reciprocal) p.precision[j] += 1 / response.dispersion - response.scale;
    }
  }
  p.held[p.row] = held;
  return true;
}

/** The current row's working log-likelihood on the scale of y, at the sites that it holds. */
export function heldRow(p: Latent, d: Derivatives): f64 {
  let value = solveWorking(p) + p.held[p.row];
  for (let j = 0; j < p.r; j++) if (p.evidence[j] === Evidence.Site) value += logSiteAtMean(p, j);
  takeWorkingDerivatives(p, d);
  return value;
}
