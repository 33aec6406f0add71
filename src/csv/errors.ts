import { TallyfitError } from '../core/errors.js';

export const unreadable = (message: string): TallyfitError => new TallyfitError('invalid-file', message);

/** The line, counted from 1, that holds the character at `index`. */
export const lineAt = (text: string, index: number): number => text.slice(0, index).split(/\r\n?|\n/).length;
