import * as tallyfit from 'tallyfit';
import { readCsv } from 'tallyfit/csv';
import { fitAll } from './fit-all.js';

console.log(fitAll(tallyfit, readCsv));
