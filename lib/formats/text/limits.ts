/** The limits of the text formats. docs/data.md lists them. */

/** The maximum size of a row, and so of any field, in bytes of UTF-8. */
export const MAX_ROW_BYTES = 64 * 2 ** 20;

/** The maximum number of fields in a CSV row. */
export const MAX_COLUMNS = 100_000;

/** The maximum number of distinct keys among the JSON objects at one path. */
export const MAX_KEYS = 20_000;

/** The maximum nesting depth of lists and objects. */
export const MAX_NESTING = 100;

/**
 * The maximum gzip expansion ratio beyond `FREE_EXPANSION_BYTES`. Tables expand 3 to 30 times, and a decompression bomb
 * about 1,000 times.
 */
export const MAX_EXPANSION = 200;
export const FREE_EXPANSION_BYTES = 128 * 2 ** 20;

/** Formats a size for a message. */
export function mebibytes(bytes: number): string {
  return `${bytes / 2 ** 20} MiB`;
}
