import { readCsv } from 'tallyfit/csv';

/**
 * @typedef {object} Table
 * @property {string} fileName
 * @property {import('tallyfit/csv').CsvColumns} data
 * @property {string[]} numeric The columns that are not text.
 * @property {string[]} asText Columns of numbers with a fault, which were read as text.
 * @property {string[]} notes
 * @property {boolean} [isExample]
 * @property {string} [colour] The column that colours the ordination.
 */

const MOST_FAULTS = 20;

/** A fault in one column leaves the others usable. @param {string} fileName @param {string | ArrayBuffer} contents @returns {Table} */
export function readTable(fileName, contents) {
  const [asText, notes] = [[], []];
  for (;;) {
    try {
      const ofReading = [];
      const data = readCsv(contents, { text: asText, onNote: (note) => ofReading.push(note) });
      const numeric = Object.keys(data).filter((name) => data[name].every((cell) => typeof cell !== 'string'));
      return { fileName, data, numeric, asText, notes: [...ofReading, ...notes] };
    } catch (error) {
      if (error.code !== 'invalid-value' || asText.length === MOST_FAULTS) throw error;
      asText.push(error.column);
      notes.push(`${error.message.split(/\. (?=Correct|Set|Use)/)[0]}. Until that is mended, it can only name strata.`);
    }
  }
}
