/**
 * What a model requires of each column that it reads: its record of the training table, joined with what its stages
 * show.
 */

import { foldName, indexByName, resolveName } from "../../columns/names.js";
import type { DataType } from "../../columns/schema.js";
import { type LabelSpellings, labelSpellings, type Spelling } from "../../formats/expected-columns.js";
import type { Transformer } from "../transformer.js";
import type { RecordedInput } from "./input-record.js";

/** How a stage uses one of its input columns. */
export interface ColumnUse {
  readonly name: string;
  /**
   * - `value`: it needs one kind of value (a number, text, a vector), and 2 gives what 2.0 gives.
   * - `operand`: the same, but it accepts other kinds too, as a SQL operator does.
   * - `spelling`: the result depends on the exact type, as that of a cast to a string does.
   * - `category`: it looks the value up in `labels`.
   */
  readonly as: "value" | "operand" | "spelling" | "category";
  readonly labels?: readonly string[];
}

/** One column that a model takes from the table that it scores. */
export class ModelInput {
  readonly uses: ColumnUse[] = [];
  #labels?: ReadonlySet<string>;
  #labelSpellings?: LabelSpellings;
  #type?: DataType;

  constructor(
    readonly name: string,
    /** Absent for a model from Spark. */
    readonly record?: RecordedInput,
  ) {}

  /** Its type in training, if the record or the labels show it. */
  get type(): DataType | undefined {
    this.#type ??= this.record?.type ?? (this.isCategory ? typeOfLabels([...this.labels]) : undefined);
    return this.#type;
  }

  get spelling(): Spelling {
    return this.record?.spelling ?? {};
  }

  /** Whether it is used only in these ways. */
  isOnly(...ways: readonly ColumnUse["as"][]): boolean {
    return this.uses.every((use) => ways.includes(use.as));
  }

  /** Whether it is only looked up among labels, so that any other value is an unseen label. */
  get isCategory(): boolean {
    return this.isOnly("category");
  }

  /** Whether a more precise type gives the same result for the same value: an age may be 22.5 as well as 22. */
  get acceptsFinerType(): boolean {
    return this.isOnly("value", "operand");
  }

  /** The labels of the stages that index it. */
  get labels(): ReadonlySet<string> {
    this.#labels ??= new Set(this.uses.flatMap((use) => use.labels ?? []));
    return this.#labels;
  }

  get labelSpellings(): LabelSpellings {
    this.#labelSpellings ??= labelSpellings(this.labels);
    return this.#labelSpellings;
  }
}

/** Infers an input's type from its labels. Spark does not save input types, but formats each type in a distinct way. */
export function typeOfLabels(labels: readonly string[]): DataType {
  const all = (form: RegExp): boolean => labels.length > 0 && labels.every((label) => form.test(label));
  if (all(/^(0|-?[1-9]\d{0,17})$/)) return "long";
  if (all(/^-?((0|[1-9]\d*)\.(0|\d*[1-9])(E-?\d+)?|Infinity)$/)) return "double";
  return all(/^(true|false)$/) ? "boolean" : "string";
}

/** The uses of the columns that no earlier stage of the model has made. */
export function externalUses(model: Transformer): ColumnUse[] {
  const made = new Set<string>();
  return model.flattened().flatMap((stage) => {
    const uses = stage.columnUses().filter(({ name }) => !made.has(foldName(name)));
    for (const { outputs } of stage.columnLinks()) for (const name of outputs) made.add(foldName(name));
    return uses;
  });
}

/** A model's inputs, by the names that its stages use. Two names for the same column share one input. */
export function modelInputs(model: Transformer): ReadonlyMap<string, ModelInput> {
  const findRecord = indexByName(model.recordedInputs());
  const byColumn = new Map<string, ModelInput>();
  const inputs = new Map<string, ModelInput>();
  for (const use of externalUses(model)) {
    const record = findRecord(use.name);
    const name = record?.name ?? resolveName(use.name);
    const input = byColumn.get(name) ?? new ModelInput(name, record);
    input.uses.push(use);
    byColumn.set(name, input);
    inputs.set(use.name, input).set(name, input);
  }
  return inputs;
}
