// What each thread of the pool loads.
export { runJob } from '../study/jobs.js';
