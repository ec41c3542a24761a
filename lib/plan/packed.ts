import type { StructColumn } from "../columns/column.js";
import { structOf } from "../columns/schema.js";
import type { Frame } from "./frame.js";
import type { ColumnsOf, Ref } from "./graph.js";

/** A whole batch in a learner's own layout, as plain data. It can be cached, but rows cannot be selected from it. */
export interface PackedColumn<T> extends StructColumn {
  readonly packed: T;
}

/**
 * Packs each batch of the frame's rows, for aggregations over exactly those rows. `name` and `inputs` must define it.
 */
export function packBatches<const I extends readonly Ref[], T>(
  frame: Frame,
  name: string,
  inputs: I,
  pack: (columns: ColumnsOf<I>) => T,
): Ref<PackedColumn<T>> {
  // With the scope in its name, no narrower scope can try to take its rows from this one.
  return frame.deriveShared(`${name} of ${frame.scope.key}`, { type: structOf({}) }, inputs, (columns) => ({
    layout: "struct",
    length: columns[0].length,
    valid: null,
    children: [],
    packed: pack(columns),
  }));
}
