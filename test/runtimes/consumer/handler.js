import * as tallyfit from 'tallyfit';
import { readCsv } from 'tallyfit/csv';
import { fitAll } from './fit-all.js';

export default { fetch: () => new Response(fitAll(tallyfit, readCsv)) };
