import type { VectorColumn } from "../../../columns/column.js";
import { quote, RowError } from "../../../columns/errors.js";
import { rowOfEntry } from "../../../columns/vector.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import type { ModelType } from "./params.js";

/** Returns the same vectors, and rejects values that are invalid for the model type. */
export function validateFeatures(modelType: ModelType, frame: Frame, features: Ref<VectorColumn>): Ref<VectorColumn> {
  if (modelType === "gaussian") return features;
  const binary = modelType === "bernoulli";
  const rule = binary
    ? 'a bernoulli model takes only 0 and 1. Use a Binarizer, or set modelType to "multinomial".'
    : `a ${modelType} model takes counts, which are never negative. Set modelType to "gaussian".`;
  return frame.deriveShared(rule, features.field, [features], ([column]) => {
    const { values } = column;
    for (let k = 0; k < values.length; k++) {
      if (binary ? values[k] === 0 || values[k] === 1 : values[k] >= 0) continue;
      throw new RowError(rowOfEntry(column, k), `column ${quote(features.field.name)} holds ${values[k]}, but ${rule}`);
    }
    return column;
  });
}
