/** How much room rows take once they are written out, whatever buffers they share in memory. */
import type { Batch, Column } from "../table/column.js";
import { entryOf } from "../table/text.js";

function columnBytes(column: Column): number {
  switch (column.layout) {
    case "text": {
      let bytes = 4 * column.length;
      for (let row = 0; row < column.length; row++) {
        const entry = entryOf(column, row);
        if (column.valid?.[row] !== 0) bytes += column.ends[entry] - column.starts[entry];
      }
      return bytes;
    }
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
