import cases from './cases.js';

/** The saved fits as JSON. The tables go in as bytes in Windows-1252, so that decoding runs too. */
export function fitAll(tallyfit, readCsv) {
  const bytes = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  return JSON.stringify(cases.map(({ fit, csv, options }) => tallyfit[fit](readCsv(bytes(csv)), options)));
}
