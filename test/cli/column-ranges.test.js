import { expect, test } from 'vitest';
import { expandRange } from '../../src/cli/column-ranges.ts';

const columns = ['id', 'a', 'b', 'c', 'a..b', 'mass..g.', 'z'];

test.for([
  ['a..c', ['a', 'b', 'c']],
  ['a .. c', ['a', 'b', 'c']],
  ['b..b', ['b']],
  ['a..b', ['a..b']],
  ['mass..g...z', ['mass..g.', 'z']],
  ['other', ['other']],
])('%s is read', ([text, wanted]) => expect(expandRange(text, columns)).toEqual(wanted));

test.for([
  ['c..a', /backwards. Write a\.\.c/],
  ['a..zz', /no column "zz"/],
  ['a..', /both its ends/],
])('%s is refused', ([text, message]) => expect(() => expandRange(text, columns)).toThrow(message));

test('a range with two readings is refused', () =>
  expect(() => expandRange('a...b', ['a', 'a.', '.b', 'b'])).toThrow(/two ways/));
