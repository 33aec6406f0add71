export type { ChainProgress } from './results.js';
