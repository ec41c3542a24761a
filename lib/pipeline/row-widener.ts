type Values = Readonly<Record<string, unknown>>;

/**
 * Copies rows, with room for some further keys. Adding keys to a plain copy makes V8 rebuild the object, at many times
 * the cost of scoring it; so this clones a blank that has every key already, for as long as the rows keep their keys.
 */
export class RowWidener {
  private keys: readonly string[] = [];
  private blank?: Values;

  constructor(private readonly added: readonly string[]) {}

  /** The row's own entries, then the added keys with the value null. */
  copy(row: Values): Record<string, unknown> {
    if (!this.blank || !this.hasSameKeys(row)) {
      this.keys = Object.keys(row);
      const entries = [...this.keys, ...this.added].map((key) => [key, null]);
      // An object from JSON.parse holds its properties in line, which is the form that clones quickly.
      this.blank = JSON.parse(JSON.stringify(Object.fromEntries(entries))) as Values;
    }
    return Object.assign({ ...this.blank }, row);
  }

  private hasSameKeys(row: Values): boolean {
    const keys = Object.keys(row);
    for (let index = 0; index < keys.length; index++) if (keys[index] !== this.keys[index]) return false;
    return keys.length === this.keys.length;
  }
}
