/** The columns that a learner trains on. Each rejects values that would make a model silently wrong. */

import type { AssembledColumn } from "../columns/assembled.js";
import { type NumberColumn, numberColumn, type VectorColumn } from "../columns/column.js";
import { quote, RowError } from "../columns/errors.js";
import type { Field } from "../columns/schema.js";
import { rowOfEntry } from "../columns/vector.js";
import { firstNotFinite, ones } from "../math/linalg/arrays.js";
import { toVectors } from "../math/linalg/assembled.js";
import { firstOutside, type NumberRange } from "../math/number-range.js";
import { assembledInput, PARTS_SHAPE, vectorsOf } from "./assembled.js";
import type { Frame } from "./frame.js";
import type { Ref } from "./graph.js";
import { notNull, numberInput, vectorInput } from "./inputs.js";

/** Feature vectors of one size, with no null, NaN or infinity. */
export function finiteVectors(frame: Frame, name: string, size?: number): Ref<VectorColumn> {
  const ref = vectorInput(frame, name, size);
  return frame.deriveShared("finite", ref.field, [ref], ([column]) => {
    checkFinite(column, ref.field, name);
    return column;
  });
}

/** Like `finiteVectors`, for a learner that can also read their parts. The cache keeps only those. */
export function finiteAssembledVectors(frame: Frame, name: string, size?: number): Ref<VectorColumn> {
  return vectorsOf(frame, finiteParts(frame, name, size), vectorInput(frame, name, size).field);
}

/** The parts of `finiteAssembledVectors`. `parts` may give those of the column before it was scaled. */
export function finiteParts(
  frame: Frame,
  name: string,
  size?: number,
  parts = assembledInput(frame, name, size),
): Ref<AssembledColumn> {
  const { field } = vectorInput(frame, name, size);
  return frame.deriveShared("finite", PARTS_SHAPE, [parts], ([column]) => {
    if (!column.finite) checkFinite(toVectors(column), field, name);
    return column;
  });
}

function checkFinite(column: VectorColumn, field: Field, name: string): void {
  const entry = firstNotFinite(column.values);
  if (entry < 0) return;
  const index = column.layout === "dense" ? entry % column.size : column.indices[entry];
  const feature = field.attributes?.[index]?.name;
  throw new RowError(
    rowOfEntry(column, entry),
    `column ${quote(name)} holds ${column.values[entry]} at position ${index}${feature ? ` (${feature})` : ""}. ` +
      "Fill such values with an Imputer, or drop those rows.",
  );
}

/**
 * A numeric column in which every value is in a range, or passes a test, which is slower. `rule` describes the
 * requirement and identifies the check.
 */
export function checkedNumbers(
  frame: Frame,
  name: string,
  rule: string,
  test: NumberRange | ((value: number) => boolean),
): Ref<NumberColumn> {
  const ref = notNull(frame, numberInput(frame, name, { orBoolean: true }));
  return frame.deriveShared(rule, ref.field, [ref], ([column]) => {
    const { values } = column;
    const row = typeof test === "function" ? values.findIndex((value) => !test(value)) : firstOutside(values, test);
    if (row >= 0) throw new RowError(row, `column ${quote(name)} holds ${values[row]}, but ${rule}`);
    return column;
  });
}

/** The labels of a regression. */
export function finiteLabels(frame: Frame, name: string): Ref<NumberColumn> {
  const rule = "it must be a finite number. Drop such rows with a filter.";
  return checkedNumbers(frame, name, rule, { min: -Number.MAX_VALUE, max: Number.MAX_VALUE });
}

/** Maximum number of classes of a classifier. A larger label is almost certainly not a class. */
const MAX_CLASSES = 100_000;

/** The labels of a classification: 0, 1, 2 and so on, below `classes`. */
export function classLabels(frame: Frame, name: string, classes = MAX_CLASSES): Ref<NumberColumn> {
  const rule =
    `a class label must be a whole number from 0 to ${classes - 1}. Index the labels with a StringIndexer, ` +
    `or map -1/+1 with a SQLTransformer: (${name} + 1) / 2.`;
  return checkedNumbers(frame, name, rule, { min: 0, max: classes - 1, whole: true });
}

/** Row weights: the named column, or all ones when there is none. */
export function rowWeights(frame: Frame, name: string | undefined): Ref<NumberColumn> {
  if (!name) {
    return frame.deriveShared("ones", { type: "double" }, [frame.position], ([{ length }]) =>
      numberColumn(ones(length)),
    );
  }
  const rule = "a weight must be a finite number, at least 0. Drop or correct such rows.";
  return checkedNumbers(frame, name, rule, { min: 0, max: Number.MAX_VALUE });
}
