// The table of the fits so far.
import { button, card, element, scrollingTable } from './dom.js';
import { columnsOf, MODELS } from './models.js';

/**
 * @typedef {object} Entry
 * @property {number} number
 * @property {import('./models.js').Call} form As the form held it.
 * @property {import('./models.js').Call} call As the library got it.
 * @property {string} code
 * @property {import('./describe-fit.js').Result} result
 * @property {ReturnType<typeof import('./describe-fit.js').checkFit>} [checked]
 */

/** @param {import('./models.js').Call} call @returns {string} */
function describe({ fit, options }) {
  const parts = Object.entries(options).map(([option, value]) => {
    const names = columnsOf(value);
    if (['formula', 'family', 'response', 'model'].includes(option)) return value;
    return names.length > 4 ? `${names.length} ${option}` : `${option} ${names.join(', ')}`;
  });
  return `${MODELS[fit].label}: ${parts.join('; ')}`;
}

/** @param {Entry[]} entries @param {import('./ranking.js').Ranking} ranking @param {Entry} shown @param {(entry: Entry) => void} show @returns {HTMLElement} */
export function fitsCard(entries, ranking, shown, show) {
  const fixed = (value, digits) => value?.toFixed(digits).replace('-', '−') ?? '–';
  const rows = ranking.flatMap((set, i) =>
    set.map(({ index, aic, deltaAic, weight }, place) => {
      const entry = entries[index];
      const open = Object.assign(
        button(`${entry.number}`, () => show(entry), `Show fit ${entry.number}`),
        { ariaCurrent: entry === shown ? 'true' : null },
      );
      const name = element(
        'span',
        {},
        open,
        ` ${describe(entry.call)}${entry.result.converged ? '' : ' (not converged)'}`,
      );
      const rank = weight === undefined ? '–' : `${place + 1} of ${set.length}`;
      return [name, `${i + 1}`, rank, `${entry.result.df}`, fixed(aic, 1), fixed(deltaAic, 1), fixed(weight, 2)];
    }),
  );
  const notes = new Set(ranking.flat().map(({ note }) => note ?? ''));
  const hint = ['Fits of the same responses and rows form a set, and are ranked within it.', ...notes].join(' ').trim();
  return card('Fits so far', hint, scrollingTable(['fit', 'set', 'rank', 'df', 'AIC', 'ΔAIC', 'weight'], rows));
}
