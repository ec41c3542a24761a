/** The columns that a model needs in order to score, found without any data. */

import { PipefitError } from "../../columns/errors.js";
import {
  arrayOf,
  bareName,
  ColumnError,
  type DataType,
  type Field,
  indexOfField,
  type Schema,
} from "../../columns/schema.js";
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
export function inputSchemaOf(model: Transformer): Schema {
  const all = model.flattened();
  const unwanted = labelPreparation(all, Frame.ofSource(0, [], 0));
  const stages = all.flatMap((stage) => stage.without(unwanted) ?? []);
  const known = [...model.recordedInputs(), ...stages.flatMap((stage) => stage.inputHints())];
  const fields: Field[] = [];
  const added = new Set<string>();
  const add = (name: string): void => {
    added.add(name.toLowerCase()).add(bareName(name).toLowerCase());
    const hint = known[indexOfField(known, name)];
    // Backticks quote a name, unless the column is known to have them.
    fields.push({ name: hint?.name.startsWith("`") ? hint.name : bareName(name), type: hint?.type ?? GUESSES[0] });
  };

  const made = new Set<string>();
  const isMade = (name: string): boolean => made.has(name.toLowerCase()) || made.has(bareName(name).toLowerCase());
  for (const stage of stages) {
    const links = stage.columnLinks().filter(({ outputs }) => outputs.length === 0 || !outputs.every(unwanted));
    for (const name of links.flatMap((link) => link.inputs))
      if (!isMade(name) && !added.has(name.toLowerCase()) && !added.has(bareName(name).toLowerCase())) add(name);
    for (const name of links.flatMap((link) => link.outputs)) made.add(name.toLowerCase());
  }
  for (;;) {
    try {
      model.applyTo(Frame.ofSource(0, fields, 0));
      return fields;
    } catch (error) {
      if (!(error instanceof ColumnError)) throw error;
      const index = indexOfField(fields, error.column);
      const next = index < 0 ? undefined : GUESSES[GUESSES.indexOf(fields[index].type) + 1];
      if (error.problem === "missing" && index < 0) add(error.column);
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
    schema ??= inputSchemaOf(model);
  } catch (error) {
    // Applying the model to the real table will say what is wrong.
    if (!(error instanceof PipefitError)) throw error;
    schema = [];
  }
  guessedSchemas.set(model, schema);
  return schema[indexOfField(schema, input.name)]?.type;
}
