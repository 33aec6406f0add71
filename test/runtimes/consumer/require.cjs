const tallyfit = require('tallyfit');
const { readCsv } = require('tallyfit/csv');
const cases = require('./cases.json');

console.log(JSON.stringify(cases.map(({ fit, csv, options }) => tallyfit[fit](readCsv(csv), options))));
