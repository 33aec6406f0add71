/** A result that prints as a table to read, and goes into JSON as its data alone. */
export type Printable<Value> = Value & {
  /** The result as a table to read. `toString()` gives the same. */
  summary(): string;
};

/** Gives `value` a `summary()` and a `toString()`, which JSON and loops over its keys do not see. */
export function printable<Value extends object>(value: Value, lines: () => string[]): Printable<Value> {
  const method = { value: (): string => lines().join('\n') };
  return Object.defineProperties(value, { summary: method, toString: method }) as Printable<Value>;
}
