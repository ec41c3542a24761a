/** Measures the size of rows when written out, regardless of the buffers that they share in memory. */
import type { Batch, Column, TextColumn } from "../columns/column.js";

function textBytes({ length, valid, starts, ends, codes }: TextColumn): number {
  let bytes = 0;
  for (let row = 0; row < length; row++) {
    const entry = codes === null ? row : codes[row];
    if (valid === null || valid[row] !== 0) bytes += ends[entry] - starts[entry];
  }
  return bytes;
}

/** The bytes of a column's values, uncompressed. */
export function columnBytes(column: Column): number {
  switch (column.layout) {
    case "text":
      return 4 * column.length + textBytes(column);
    case "list":
      return 4 * column.length + columnBytes(column.items);
    case "struct":
      return batchBytes({ length: column.length, columns: column.children });
    case "sparse":
      return 4 * column.length + 12 * column.values.length;
    default:
      return 8 * column.values.length;
  }
}

/** The bytes of a batch's values, uncompressed. */
export function batchBytes({ columns }: Batch): number {
  return columns.reduce((total, column) => total + columnBytes(column), 0);
}
