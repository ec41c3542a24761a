/**
 * Vector columns that are assembled from parts. Each is two nodes of the graph: the parts, and the rows that are
 * written out from them. A stage that can read the parts asks for those, so that the rows are often never computed.
 */
import { type AssembledColumn, asAssembled } from "../columns/assembled.js";
import type { VectorColumn } from "../columns/column.js";
import { quote } from "../columns/errors.js";
import { type Shape, structOf } from "../columns/schema.js";
import { checkSize } from "../columns/vector.js";
import { toVectors } from "../math/linalg/assembled.js";
import type { Frame } from "./frame.js";
import type { Ref, Scaling } from "./graph.js";
import { checkNoNull, ifOfSize, vectorInput } from "./inputs.js";

/** The shape of a column of parts. */
export const PARTS_SHAPE: Shape = { type: structOf({}) };

/** The vectors that some parts make up. */
export function vectorsOf(frame: Frame, parts: Ref<AssembledColumn>, shape: Shape): Ref<VectorColumn> {
  const ref = frame.deriveShared(
    "vectors",
    shape,
    [parts],
    ([column]) => toVectors(column),
    ([vector]) => vector,
  );
  return ref.node.kind === "derived" ? { ...ref, node: { ...ref.node, joinsParts: true } } : ref;
}

/** The parts of a vector column, if it is assembled from any. */
export function partsOf({ node }: Ref): Ref<AssembledColumn> | undefined {
  return node.kind === "derived" && node.joinsParts ? (node.inputs[0] as Ref<AssembledColumn>) : undefined;
}

/** How a vector column follows from another, if the stage that made it only scales. */
export function scalingOf(ref: Ref): Scaling | undefined {
  const node = partsOf(ref)?.node;
  return node?.kind === "derived" ? node.scaling : undefined;
}

/** Like `vectorInput`, but gives the vectors as parts. A column that is not assembled is its own only part. */
export function assembledInput(frame: Frame, name: string, size?: number): Ref<AssembledColumn> {
  const checked = vectorInput(frame, name, size);
  const parts = partsOf(frame.column(name));
  if (!parts)
    return frame.deriveShared(
      "only part",
      PARTS_SHAPE,
      [checked],
      ([column]) => asAssembled(column),
      ([vector]) => vector,
    );
  const expected = checked.field.size;
  return frame.deriveShared(
    `size ${expected}`,
    PARTS_SHAPE,
    [parts],
    ([column]) => {
      const [first] = column.children;
      if (first.valid !== null) checkNoNull(first, name);
      if (column.size !== (expected ?? column.size) || (first.layout === "sparse" && first.sizes)) {
        checkSize(toVectors(column), quote(name), expected);
      }
      return column;
    },
    ([vector]) => ifOfSize(vector, expected),
  );
}
