export { clearBytes, heapBase } from './memory';
export * from './special/index';
export * from './random/index';
export * from './linalg/index';
