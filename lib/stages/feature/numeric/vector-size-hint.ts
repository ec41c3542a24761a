import { isNull, type NumberColumn, numberColumn, type VectorColumn } from "../../../columns/column.js";
import { PipefitError, quote } from "../../../columns/errors.js";
import { wrongSize } from "../../../columns/vector.js";
import { param } from "../../../pipeline/params/params.js";
import { handleInvalid, inputCol } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { uncheckedVectorInput, vectorInput } from "../../../plan/inputs.js";

const params = {
  inputCol: inputCol.required(),
  size: param.int("Size of the vectors in inputCol.", { min: 0 }).required(),
  handleInvalid: handleInvalid(
    "How to handle a null or a vector of the wrong size: raise an error, skip the row, or do not check (optimistic).",
    ["error", "skip", "optimistic"],
  ),
};

/** Declares the size of a vector column, for later stages that need to know it. */
export class VectorSizeHint extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.VectorSizeHint", params };

  protected apply(frame: Frame): Frame {
    const { inputCol, size, handleInvalid } = this.params;
    const input = uncheckedVectorInput(frame, inputCol);
    const { firstSize: _, ...field } = input.field;
    const declared = field.size ?? field.attributes?.length ?? size;
    if (declared !== size) throw new PipefitError(wrongSize(quote(inputCol), size, declared));
    const rows =
      handleInvalid === "skip"
        ? frame.filter(frame.derive("right size", { type: "boolean" }, [input], ([column]) => hasSize(column, size)))
        : frame;
    const checked: Ref = handleInvalid === "error" ? vectorInput(frame, inputCol, size) : input;
    return rows.select(frame.columns.map((ref) => (ref === input ? { ...checked, field: { ...field, size } } : ref)));
  }
}

function hasSize(column: VectorColumn, size: number): NumberColumn {
  const sizes = column.layout === "sparse" ? column.sizes : undefined;
  const fits = (_: unknown, row: number): number =>
    Number(!isNull(column, row) && (sizes?.[row] ?? column.size) === size);
  return numberColumn(Float64Array.from({ length: column.length }, fits));
}
