import { expect, test } from "vitest";
import { type StructColumn, VECTOR_STRUCT } from "../../lib/columns/column.js";
import { toBatch } from "../../lib/columns/from-values.js";
import { toValues } from "../../lib/columns/values.js";
import { vectorsFromStruct } from "../../lib/formats/vector-struct.js";

test("the items of a null vector are left out, and so is its size", () => {
  const stored = [
    { type: 0, size: 3, indices: [1], values: [5] },
    { type: 0, size: 9, indices: [7, 8], values: [6, 7] },
    { type: 0, size: 3, indices: [0, 2], values: [8, 9] },
  ];
  const { columns } = toBatch(
    stored.map((v) => ({ v })),
    [{ name: "v", type: VECTOR_STRUCT }],
  );
  const vectors = vectorsFromStruct({ ...(columns[0] as StructColumn), valid: Uint8Array.of(1, 0, 1) });
  expect(vectors.size).toBe(3);
  expect(toValues(vectors, "vector")).toEqual([
    { size: 3, indices: [1], values: [5] },
    null,
    { size: 3, indices: [0, 2], values: [8, 9] },
  ]);
});
