import { type Column, type NumberColumn, numberColumn } from "../table/column.js";
import { PipefitError, quote, suggest, within } from "../table/errors.js";
import { columnOf } from "../table/from-values.js";
import { type Field, isIntegral, type Schema } from "../table/schema.js";
import { textColumn } from "../table/text.js";
import { type Row, type Value, valueAt } from "../table/values.js";
import { Frame } from "./frame.js";
import { inputSchemaOf } from "./input-schema.js";
import { Program, type Slots } from "./program.js";
import { RowWidener } from "./row-widener.js";
import type { Transformer } from "./transformer.js";

interface Input {
  readonly field: Field;
  readonly slot: number;
  /** Reused for a double, which is the common case and would otherwise cost more to wrap than to score. */
  readonly cell: NumberColumn | undefined;
}

/** Scores one row at a time, as a batch of one: the same program, so the same arithmetic, as for a table. */
export class RowScorer {
  /** The columns that a row must have. */
  readonly inputs: Schema;
  /** The columns that the model adds. */
  readonly outputs: Schema;
  private readonly program = new Program(0);
  private readonly reads: readonly Input[];
  private readonly outputSlots: readonly number[];
  private readonly widener: RowWidener;
  private readonly survivors: number;
  private readonly slots: Slots = [];

  /** By the name of a column of whole numbers: the scorer for rows that have a fraction there. */
  private readonly widened = new Map<string, RowScorer>();

  constructor(
    private readonly model: Transformer,
    inputs = inputSchemaOf(model),
  ) {
    this.inputs = inputs;
    const source = Frame.ofSource(0, this.inputs, 1);
    const { columns, scope } = model.applyTo(source);
    const added = columns.filter(
      (ref) => !source.columns.some(({ key, field }) => key === ref.key && field.name === ref.field.name),
    );
    this.outputs = added.map((ref) => ref.field);
    this.widener = new RowWidener(this.outputs.map(({ name }) => name));
    this.outputSlots = added.map((ref) => this.program.slotOf(ref, scope));
    this.survivors = this.program.positionSlotOf(scope);
    this.slots[this.program.positionSlotOf(source.scope)] = numberColumn(new Float64Array(1));
    this.reads = this.program.reads.flatMap(({ slot, column }) => {
      const field = this.inputs.find(({ name }) => name === column);
      return field
        ? [{ field, slot, cell: field.type === "double" ? numberColumn(new Float64Array(1)) : undefined }]
        : [];
    });
  }

  /** The row with the model's columns added, or null if a stage drops it. */
  score(row: Readonly<Record<string, unknown>>): Row | null {
    const { slots, reads, outputs, outputSlots } = this;
    for (let index = 0; index < reads.length; index++) {
      const { field, slot, cell } = reads[index];
      const value = row[field.name];
      if (cell && typeof value === "number") {
        cell.values[0] = value;
        slots[slot] = cell;
      } else if (typeof value === "number" && isIntegral(field.type) && !fits(value, field)) {
        return this.withDoubles(field).score(row);
      } else if (typeof value === "number" && isIntegral(field.type) && field.type !== "long") {
        slots[slot] = numberColumn(Float64Array.of(value + 0));
      } else if (typeof value === "string" && field.type === "string") {
        slots[slot] = textColumn([value]);
      } else {
        slots[slot] = columnFor(row, field);
      }
    }
    this.program.run(slots, () => "");
    if (slots[this.survivors].length === 0) return null;
    const scored = this.widener.copy(row) as Record<string, Value>;
    for (let index = 0; index < outputs.length; index++)
      scored[outputs[index].name] = valueAt(slots[outputSlots[index]], outputs[index].type, 0);
    return scored;
  }

  /** A column that happened to hold small whole numbers in training takes any number, as it would in a table. */
  private withDoubles({ name }: Field): RowScorer {
    const inputs = this.inputs.map((field): Field => (field.name === name ? { name, type: "double" } : field));
    const scorer = this.widened.get(name) ?? new RowScorer(this.model, inputs);
    this.widened.set(name, scorer);
    return scorer;
  }
}

function fits(value: number, { type }: Field): boolean {
  if (type === "long") return Number.isSafeInteger(value);
  const spare = type === "byte" ? 24 : type === "short" ? 16 : 0;
  return (value << spare) >> spare === value;
}

function columnFor(row: Readonly<Record<string, unknown>>, { name, type }: Field): Column {
  const key = Object.hasOwn(row, name)
    ? name
    : Object.keys(row).find((each) => each.toLowerCase() === name.toLowerCase());
  // Taking an absent field for a null would let a misspelt one be filled in without a word.
  if (key === undefined || row[key] === undefined) {
    const near = suggest(name, Object.keys(row));
    throw new PipefitError(
      `field ${quote(name)} is missing. ${near.startsWith("Did") ? near.replace("Did you mean", "Is it") : "Give it, as null if it has no value."}`,
    );
  }
  return within(`field ${quote(name)}`, () => columnOf([row[key]], type));
}
