/** The points that clustering works on: vectors or, as Spark allows here, lists of doubles or floats. */

import { firstNull, type ListColumn, type NumberColumn, type VectorColumn } from "../columns/column.js";
import { quote, RowError } from "../columns/errors.js";
import { typeName } from "../columns/schema.js";
import { denseColumn, wrongSize } from "../columns/vector.js";
import { computeNorms, dividedByNorms } from "../math/linalg/norms.js";
import type { Frame } from "../plan/frame.js";
import type { Ref } from "../plan/graph.js";
import { notNull } from "../plan/inputs.js";

/** Returns a frame to read points from, with the column converted to vectors if it holds lists of numbers. */
export function withPoints(frame: Frame, name: string): Frame {
  const lists = frame.column(name);
  if (!["array<double>", "array<float>"].includes(typeName(lists.field.type))) return frame;
  const input = notNull(frame, lists as Ref<ListColumn<NumberColumn>>);
  const shape = { name: lists.field.name, type: "vector" } as const;
  const vectors = frame.deriveShared("as vectors", shape, [input], ([{ length, offsets, items }]) => {
    const size = length === 0 ? 0 : offsets[1];
    for (let row = 0; row < length; row++) {
      const actual = offsets[row + 1] - offsets[row];
      if (actual !== size) throw new RowError(row, wrongSize(quote(name), size, actual));
    }
    const nullIndex = firstNull(items);
    if (nullIndex >= 0)
      throw new RowError(Math.floor(nullIndex / size), `column ${quote(name)} has a null item. Drop such rows.`);
    return denseColumn(length, size, items.values);
  });
  return frame.select([vectors]);
}

/** Scales the vectors to unit length. Their squared distance is then twice their cosine distance. */
export function directionsOf(frame: Frame, points: Ref<VectorColumn>): Ref<VectorColumn> {
  return frame.deriveShared("directions", points.field, [points], ([column]) => {
    const norms = computeNorms(column, 2);
    const row = norms.indexOf(0);
    if (row < 0) return dividedByNorms(column, norms);
    throw new RowError(
      row,
      `column ${quote(points.field.name)} is all zeros, which has no cosine distance. Drop such rows, or use Euclidean distance.`,
    );
  });
}
