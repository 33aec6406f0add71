/* global test, expect */
const { writeFileSync } = require('node:fs');
const tallyfit = require('tallyfit');
const { readCsv } = require('tallyfit/csv');
const cases = require('./cases.json');

test('fits under jsdom', () => {
  expect(navigator.userAgent).toContain('jsdom');
  const fits = cases.map(({ fit, csv, options }) => tallyfit[fit](readCsv(Buffer.from(csv)), options));
  writeFileSync('jsdom-fits.json', JSON.stringify(fits));
});
