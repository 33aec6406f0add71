import { runJob } from './tallyfit.js';

/** @param {{ data: import('tallyfit').Job }} entry @returns {import('tallyfit').JobResult} */
export default ({ data }) => runJob(data);
