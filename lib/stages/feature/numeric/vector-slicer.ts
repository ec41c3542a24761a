import { PipefitError, quote, suggest } from "../../../columns/errors.js";
import type { Field } from "../../../columns/schema.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { uncheckedVectorInput } from "../../../plan/inputs.js";
import { addSlice } from "./slicing.js";

const params = {
  ...oneColumn,
  indices: param.ints("The positions to keep, from 0.", { min: 0 }).default([]),
  names: param.strings("The features to keep after those, by the names in the column's metadata.").default([]),
};

/** Keeps some features of a vector, in the order given. */
export class VectorSlicer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.VectorSlicer", params };

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, indices, names } = this.params;
    const size = indices.length + names.length;
    if (size === 0) throw new PipefitError("it keeps no feature. Set indices, names or both.");
    const { field, pending } = uncheckedVectorInput(frame, inputCol);
    if (pending && names.length > 0) {
      // Names come with the fit of an earlier stage. Until then, this only has to depend on its input.
      return frame.add(outputCol, { type: "vector", size }, [frame.column(inputCol)], ([column]) => column);
    }
    const positions = [...indices, ...positionsOf(field, names)];
    const seen = new Set<number>();
    for (const position of positions) {
      if (seen.has(position)) throw new PipefitError(`position ${position} is chosen twice. Name each feature once.`);
      seen.add(position);
    }
    return addSlice(frame, inputCol, outputCol, positions);
  }
}

/** Of features with the same name, the last is taken. */
function positionsOf({ name: column, attributes = [] }: Field, names: readonly string[]): number[] {
  if (names.length === 0) return [];
  const byName = new Map(attributes.map(({ name }, position) => [name, position]));
  return names.map((name) => {
    const position = byName.get(name);
    if (position !== undefined) return position;
    const known = attributes.flatMap((attribute) => attribute.name ?? []);
    const remedy = known.length > 0 ? suggest(name, known) : "Its features have no names: use indices.";
    throw new PipefitError(`column ${quote(column)} has no feature ${quote(name)}. ${remedy}`);
  });
}
