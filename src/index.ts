export { TallyfitError, type ErrorCode } from './core/errors.js';
