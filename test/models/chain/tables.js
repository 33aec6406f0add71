import fc from 'fast-check';

export const whole = (max) => fc.integer({ min: 0, max });
export const ORDINARY = [whole(12), whole(200), fc.constantFrom(0, 0, 0, 0, 1, 2), fc.constant(3)];

/** Up to five responses, none all zeros, with each column drawn from one of the given kinds. */
export const problems = (kinds = ORDINARY) =>
  fc
    .tuple(fc.integer({ min: 1, max: 25 }), fc.integer({ min: 1, max: 5 }), fc.subarray(['x', 'site']), whole(4))
    .chain(([rows, count, predictors, variant]) => {
      const column = (cell) => fc.array(cell, { minLength: rows, maxLength: rows });
      const counts = fc.oneof(...kinds.map(column)).map((values) => values.with(0, values[0] || 1));
      const responses = [...'abcde'.slice(0, count)];
      const table = {
        ...Object.fromEntries(responses.map((name) => [name, counts])),
        x: counts,
        site: column(fc.constantFrom('p', 'q')),
        copies: column(fc.integer({ min: 1, max: 3 })),
      };
      const exposure = variant === 1 ? 'copies' : undefined;
      return fc.record(table).map((data) => ({
        data: variant === 2 ? { ...data, c: data.a } : data,
        options: { responses, predictors, exposure, intercept: variant !== 3 },
      }));
    });
