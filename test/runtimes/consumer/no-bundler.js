import * as tallyfit from './node_modules/tallyfit/dist/browser/tallyfit.js';
import { readCsv } from './node_modules/tallyfit/dist/browser/tallyfit-csv.js';
import { fitAll } from './fit-all.js';

console.log(fitAll(tallyfit, readCsv));
