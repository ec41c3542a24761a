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
  indices: param.ints("Indices of the features to select, starting from 0.", { min: 0 }).default([]),
  names: param
    .strings("Names of the features to select, as in the column's metadata. They follow those selected by indices.")
    .default([]),
};

/** Selects features of a vector, in the order given. */
export class VectorSlicer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.VectorSlicer", params };

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, indices, names } = this.params;
    const size = indices.length + names.length;
    if (size === 0) throw new PipefitError("it keeps no feature. Set indices, names or both.");
    const { field, pending } = uncheckedVectorInput(frame, inputCol);
    if (pending && names.length > 0) {
      // The names are known only once an earlier stage is fitted. Until then, the output only has to depend on its
      // input.
      return frame.add(outputCol, { type: "vector", size }, [frame.column(inputCol)], ([column]) => column);
    }
    const positions = [...indices, ...findPositions(field, names)];
    const seen = new Set<number>();
    for (const position of positions) {
      if (seen.has(position)) throw new PipefitError(`position ${position} is chosen twice. Name each feature once.`);
      seen.add(position);
    }
    return addSlice(frame, inputCol, outputCol, positions);
  }
}

/** If several features have the same name, the last one is used. */
function findPositions({ name: column, attributes = [] }: Field, names: readonly string[]): number[] {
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
