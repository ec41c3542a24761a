type Values = Readonly<Record<string, unknown>>;

/**
 * Number of consecutive rows that must have the same keys before code is compiled for them. Compiling takes as long as
 * scoring dozens of rows.
 */
const MIN_ROWS_TO_COMPILE = 32;

/** V8 keeps an object with more keys than this in a hash table, and does not optimize a function that names them all. */
const MAX_LITERAL_KEYS = 1000;

/** A key to read, and the place for its value. */
export interface WantedKey {
  readonly name: string;
  readonly slot: number;
  readonly isDouble: boolean;
}

type Copy = (row: Values, values: readonly unknown[]) => Values;

/**
 * Reads the values of rows, and copies rows with added keys. V8 looks up a key that is held in a variable on every
 * access, which for a whole row costs more than scoring it. So rows with stable keys get generated functions with
 * literal keys.
 */
export class RowAccess {
  /** Writes the values of the `wanted` keys to their slots, and returns whether those of all doubles are numbers. */
  read = (row: Values, values: unknown[]): boolean => {
    let areNumbers = true;
    for (const { name, slot, isDouble } of this.wanted) {
      values[slot] = row[name];
      if (isDouble && typeof values[slot] !== "number") areNumbers = false;
    }
    return areNumbers;
  };

  private keys: readonly string[] = [];
  private steady = 0;
  private compiledCopy?: Copy;

  constructor(
    private readonly wanted: readonly WantedKey[],
    private readonly added: readonly string[],
  ) {}

  /** The row's own entries, then the added keys with these values. */
  copy(row: Values, values: readonly unknown[]): Values {
    if (!hasJustKeys(row, this.keys)) [this.keys, this.steady, this.compiledCopy] = [Object.keys(row), 0, undefined];
    if (this.compiledCopy) return this.compiledCopy(row, values);
    if (++this.steady === MIN_ROWS_TO_COMPILE) this.compile();
    // Without a prototype, `__proto__` is an ordinary key.
    return Object.setPrototypeOf(this.fill(Object.create(null), row, values), Object.prototype);
  }

  private fill(target: Record<string, unknown>, row: Values, values: readonly unknown[]): Values {
    const { keys, added } = this;
    for (const key of keys) target[key] = row[key];
    for (let index = 0; index < added.length; index++) target[added[index]] = values[index];
    return target;
  }

  private compile(): void {
    const { keys, added, wanted } = this;
    if (keys.length + added.length > MAX_LITERAL_KEYS) {
      // A literal of constants is a copy of a table that already has its final size.
      const blank = compiled<() => Values>(`return { ${[...keys, ...added].map((key) => `${property(key)}: null`)} };`);
      this.compiledCopy = blank && ((row, values) => this.fill(blank(), row, values));
      return;
    }
    const entries = [
      ...keys.map((key) => `${property(key)}: row[${literal(key)}]`),
      ...added.map((key, index) => `${property(key)}: values[${index}]`),
    ];
    const reads = wanted.map(({ name, slot }) => `values[${slot}] = row[${literal(name)}];`);
    const checks = wanted.flatMap(({ slot, isDouble }) => (isDouble ? `typeof values[${slot}] === "number"` : []));
    this.compiledCopy = compiled(`return { ${entries.join(", ")} };`);
    this.read = compiled(`${reads.join(" ")} return ${["true", ...checks].join(" && ")};`) ?? this.read;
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
