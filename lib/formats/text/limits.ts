/** The most that a text format reads. docs/data.md states each. */

/** One row, and so any field of it, in bytes of UTF-8. */
export const MAX_ROW_BYTES = 64 * 2 ** 20;

/** Fields in a CSV row. */
export const MAX_COLUMNS = 100_000;

/** Different keys among the JSON objects at one place. */
export const MAX_KEYS = 20_000;

/** Lists and objects inside one another. */
export const MAX_NESTING = 100;

/** Past `FREE_EXPANSION_BYTES`, gzip may expand so many times. Tables expand 3 to 30 times, and a bomb about 1,000. */
export const MAX_EXPANSION = 200;
export const FREE_EXPANSION_BYTES = 128 * 2 ** 20;

/** A size for a message. */
export function mebibytes(bytes: number): string {
  return `${bytes / 2 ** 20} MiB`;
}
