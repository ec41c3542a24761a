/** The columns that a model needs in order to score, found without any data. */

import { PipefitError } from "../../columns/errors.js";
import { foldName, indexByName, resolveName } from "../../columns/names.js";
import { arrayOf, ColumnError, type DataType, type Field, indexOfField, type Schema } from "../../columns/schema.js";
import { Frame } from "../../plan/frame.js";
import type { Transformer } from "../transformer.js";
import { labelPreparation } from "./label-preparation.js";
import type { ModelInput } from "./model-inputs.js";

/** The types that are tried, in order, for a column of unknown type. */
const GUESSES: readonly DataType[] = ["double", "string", "vector", arrayOf("string"), "boolean", "integer"];

/**
 * Infers the columns that a model reads. A model that pipefit fitted has a record of their types. For a model from
 * Spark, each column gets the type that its stage suggests, or else the first type that the stages accept.
 */
export function inferInputSchema(model: Transformer): Schema {
  const all = model.flattened();
  const unwanted = labelPreparation(all, Frame.ofSource(0, [], 0));
  const stages = all.flatMap((stage) => stage.without(unwanted) ?? []);
  const findRecord = indexByName(model.recordedInputs());
  const hints = stages.flatMap((stage) => stage.inputHints());
  const hintedTypes = new Map(hints.toReversed().map(({ name, type }) => [foldName(name), type]));
  const fields: Field[] = [];
  /** The lowercase names of the inputs so far, and of the columns that the stages so far produce. */
  const available = new Set<string>();
  const toField = (name: string): Field => {
    const record = findRecord(name);
    return { name: resolveName(name, record), type: record?.type ?? hintedTypes.get(foldName(name)) ?? GUESSES[0] };
  };

  for (const stage of stages) {
    const links = stage.columnLinks().filter(({ outputs }) => outputs.length === 0 || !outputs.every(unwanted));
    for (const name of links.flatMap((link) => link.inputs)) {
      const field = toField(name);
      if (available.has(name.toLowerCase()) || available.has(field.name.toLowerCase())) continue;
      available.add(field.name.toLowerCase());
      fields.push(field);
    }
    for (const name of links.flatMap((link) => link.outputs)) available.add(name.toLowerCase());
  }
  for (;;) {
    try {
      model.applyTo(Frame.ofSource(0, fields, 0));
      return fields;
    } catch (error) {
      if (!(error instanceof ColumnError)) throw error;
      const index = indexOfField(fields, error.column);
      const next = index < 0 ? undefined : GUESSES[GUESSES.indexOf(fields[index].type) + 1];
      if (error.problem === "missing" && index < 0) fields.push(toField(error.column));
      else if (error.problem === "type" && next) fields[index] = { name: fields[index].name, type: next };
      else throw error;
    }
  }
}

const guessedSchemas = new WeakMap<Transformer, Schema>();

/** The type that the stages suggest for an input that has no record, unless one of them would take several. */
export function guessedType(model: Transformer, input: ModelInput): DataType | undefined {
  if (!input.isOnly("value", "category")) return undefined;
  let schema = guessedSchemas.get(model);
  try {
    schema ??= inferInputSchema(model);
  } catch (error) {
    // Applying the model to the real table will say what is wrong.
    if (!(error instanceof PipefitError)) throw error;
    schema = [];
  }
  guessedSchemas.set(model, schema);
  return schema[indexOfField(schema, input.name)]?.type;
}
