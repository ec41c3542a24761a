/** Converts a table's columns to the types that a model was fitted on. Every scoring path goes through this step. */

import { quote, RowError } from "../../columns/errors.js";
import { type DataType, typeName } from "../../columns/schema.js";
import { nullColumn } from "../../formats/datasets/conform.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import type { Transformer } from "../transformer.js";
import { type Conversion, ConversionError, conversionFor } from "./conversion.js";
import { guessedType } from "./input-schema.js";
import type { ModelInput } from "./model-inputs.js";

/** A column of nulls takes any type, so even a model without a record can be given the one that its stages need. */
function nullsAs(type: DataType | undefined): Conversion | undefined {
  return type && type !== "void" ? { type, convert: ({ length }) => nullColumn(type, length) } : undefined;
}

/** An input of a model as the model reads it, if the frame has that column. */
export function conformedInput(model: Transformer, input: ModelInput, frame: Frame): Ref | undefined {
  if (!frame.has(input.name)) return undefined;
  const ref = frame.list.at(frame.positionOf(input.name));
  const { name, type: from, attribute } = ref.field;
  const conversion =
    from === "void" && input.type === undefined ? nullsAs(guessedType(model, input)) : conversionFor(input, from);
  if (!conversion) return ref;
  const { type, convert } = conversion;
  const converted = frame.derive(`${name} as ${typeName(type)}`, { type }, [ref], ([column]) => {
    try {
      return convert(column);
    } catch (error) {
      if (!(error instanceof ConversionError)) throw error;
      const mismatch = `column ${quote(name)} must be ${error.expected}, as in training, but is ${typeName(from)}`;
      throw new RowError(error.row, `${mismatch} and holds ${error.detail}`);
    }
  });
  const field = { name, type, ...(attribute && { attribute }) };
  return { ...converted, field, fittedType: input.record && input.acceptsFinerType ? input.type : undefined };
}

/**
 * Applies a model to the frame with its inputs converted. The columns that it passes through keep their original types.
 */
export function withConformedInputs(model: Transformer, given: Frame, apply: (frame: Frame) => Frame): Frame {
  const originals = new Map<string, Ref>();
  let frame = given;
  for (const input of new Set(model.modelInputs.values())) {
    const ref = conformedInput(model, input, given);
    const original = ref && given.list.at(given.positionOf(input.name));
    if (!ref || !original || ref === original) continue;
    originals.set(ref.key, original);
    frame = frame.replace(input.name, ref);
  }
  let result = apply(frame);
  for (const [key, original] of originals) {
    const { name } = original.field;
    if (result.has(name) && result.column(name).key === key) result = result.replace(name, original);
  }
  return result;
}
