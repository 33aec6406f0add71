// Each predictor's effect, as the response along it.
import { marginalMeans } from 'tallyfit';

const STEPS = 24;

/** @typedef {{ column: string, isCurve: boolean, at?: number[] }} Predictor */

/**
 * The columns that the fit's terms are made of, with the values at which to show each.
 * @param {import('tallyfit').Fit} fit @param {Record<string, any[]>} data @param {string[]} responses @returns {Predictor[]}
 */
export function predictorsOf(fit, data, responses) {
  const coefficients = fit.parameters.map(({ name }) => name).filter((name) => name.includes(' ~ '));
  const terms = [...new Set(coefficients.map((name) => name.slice(name.indexOf(' ~ ') + 3)))].join('\n');
  return Object.keys(data).flatMap((column) => {
    const name = `\`?${column.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}\`?`;
    const occurs = (pattern) => new RegExp(`(?<![\\w.[])(?:${pattern})`).test(terms);
    if (responses.includes(column) || !occurs(`${name}(?![\\w.(\\]])`)) return [];
    const values = [...new Set(data[column])].filter((value) => value !== null);
    if (typeof values[0] !== 'number' || occurs(`${name}\\[|factor\\(${name}\\)`)) return [{ column, isCurve: false }];
    values.sort((a, b) => a - b);
    if (values.length <= 2) return [{ column, isCurve: false, at: values }];
    const at = Array.from({ length: STEPS + 1 }, (_, i) => values[0] + ((values.at(-1) - values[0]) * i) / STEPS);
    return [{ column, isCurve: true, at }];
  });
}

/** @param {import('tallyfit').Fit} fit @param {string} response @param {Predictor} predictor */
export function effectOf(fit, response, { column, isCurve, at }) {
  const { means, notes } = marginalMeans(fit, { response, by: column, at: at && { [column]: at } });
  return {
    column,
    isCurve,
    isTypical: notes.some((note) => /effects? of 0/.test(note)),
    means: means.map(({ [column]: value, estimate, lower, upper }) => ({ at: value, estimate, lower, upper })),
  };
}
