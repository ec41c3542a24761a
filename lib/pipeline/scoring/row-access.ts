type Values = Readonly<Record<string, unknown>>;

/**
 * Number of consecutive rows that must have the same keys before code is compiled for them. Compiling takes as long as
 * scoring dozens of rows.
 */
const MIN_ROWS_TO_COMPILE = 32;

/**
 * Reads the numbers of rows, and copies rows with added keys. V8 looks up a key that is held in a variable on every
 * access, which for a whole row costs more than scoring it. So rows with stable keys get generated functions with
 * literal keys.
 */
export class RowAccess {
  /** Writes the values of the `numeric` keys to `target`, and returns whether all are numbers. */
  readNumbers = (row: Values, target: Float64Array): boolean =>
    this.numeric.every((key, index) => {
      const value = row[key];
      if (typeof value === "number") target[index] = value;
      return typeof value === "number";
    });

  private keys: readonly string[] = [];
  private steady = 0;
  private compiledCopy?: (row: Values, values: readonly unknown[]) => Values;

  constructor(
    private readonly numeric: readonly string[],
    private readonly added: readonly string[],
  ) {}

  /** The row's own entries, then the added keys with these values. */
  copy(row: Values, values: readonly unknown[]): Values {
    if (!hasJustKeys(row, this.keys)) [this.keys, this.steady, this.compiledCopy] = [Object.keys(row), 0, undefined];
    if (this.compiledCopy) return this.compiledCopy(row, values);
    if (++this.steady === MIN_ROWS_TO_COMPILE) this.compile();
    return Object.fromEntries([...Object.entries(row), ...this.added.map((key, index) => [key, values[index]])]);
  }

  private compile(): void {
    const entries = [
      ...this.keys.map((key) => `${property(key)}: row[${literal(key)}]`),
      ...this.added.map((key, index) => `${property(key)}: values[${index}]`),
    ];
    const reads = this.numeric.map(
      (key, index) =>
        `if (typeof row[${literal(key)}] !== "number") return false; values[${index}] = row[${literal(key)}];`,
    );
    this.compiledCopy = compiled(`return { ${entries.join(", ")} };`);
    this.readNumbers = compiled(`${reads.join(" ")} return true;`) ?? this.readNumbers;
  }
}

/** Whether these are the row's own keys, in order. Unlike `Object.keys`, the loop allocates nothing. */
function hasJustKeys(row: Values, keys: readonly string[]): boolean {
  let index = 0;
  for (const key in row) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this call from such a loop, but not Object.hasOwn.
    if (Object.prototype.hasOwnProperty.call(row, key) && key !== keys[index++]) return false;
  }
  return index === keys.length;
}

/** The only way that a key enters code: as a JSON string, which JavaScript reads back as just that text. */
function literal(key: string): string {
  return JSON.stringify(key);
}

/** Without brackets, `__proto__` would set the prototype. */
function property(key: string): string {
  return key === "__proto__" ? `[${literal(key)}]` : literal(key);
}

/** Returns undefined if Node is configured to disallow code generation from strings. */
function compiled<F extends (row: Values, values: never) => unknown>(body: string): F | undefined {
  try {
    return new Function("row", "values", body) as F;
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
