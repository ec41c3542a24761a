import { type Column, numberColumn } from "../../columns/column.js";
import { PipefitError, quote, suggest, within } from "../../columns/errors.js";
import { toColumn } from "../../columns/from-values.js";
import { foldName } from "../../columns/names.js";
import type { RowValue } from "../../columns/row-values.js";
import { type DataType, type Field, isIntegral, type Schema, typeName } from "../../columns/schema.js";
import { parseDecimal } from "../../columns/spelling.js";
import { textColumn } from "../../columns/text.js";
import type { Row } from "../../columns/values.js";
import { Frame } from "../../plan/frame.js";
import { RowProgram } from "../../plan/row-program.js";
import { TIMESTAMP } from "../../sql/datetime/calendar.js";
import { isDecimal } from "../../sql/decimals.js";
import type { Transformer } from "../transformer.js";
import { type Conversion, conversionFor } from "./conversion.js";
import { inferInputSchema } from "./input-schema.js";
import { RowAccess, type WantedKey } from "./row-access.js";
import { UnseenLabelWatcher, type WatchedCell } from "./unseen-labels.js";

type Values = Readonly<Record<string, unknown>>;

interface Input extends WantedKey {
  readonly field: Field;
}

const MAX_RETYPED = 256;
const SURROGATE = /[\ud800-\udfff]/;

const SCALAR_TYPES: Partial<Record<string, DataType>> = {
  number: "double",
  bigint: "long",
  string: "string",
  boolean: "boolean",
};

/** Scores one row at a time, from the same graph and with the same arithmetic as a table. */
export class RowScorer {
  /** The columns that a row must have. */
  readonly inputs: Schema;
  /** The columns that the model adds. */
  readonly outputs: Schema;
  private readonly program: RowProgram;
  private readonly reads: readonly Input[];
  private readonly readsOfOtherTypes: readonly Input[];
  private readonly watched: readonly WatchedCell[];
  private readonly access: RowAccess;
  private readonly conversions = new Map<string, Conversion | undefined>();

  /** `retyped` caches the model's scorers, by input types, for rows whose values do not have the expected types. */
  constructor(
    private readonly model: Transformer,
    inputs = inferInputSchema(model),
    private readonly retyped = new Map<string, RowScorer>(),
    readonly watcher = new UnseenLabelWatcher(model),
  ) {
    this.inputs = inputs;
    const source = Frame.ofSource(0, this.inputs, 1);
    const { columns, scope } = model.applyTo(source);
    const sourceNames = new Map(source.columns.map(({ key, field }) => [key, field.name]));
    const added = columns.filter(({ key, field }) => sourceNames.get(key) !== field.name);
    this.outputs = added.map((ref) => ref.field);
    this.program = new RowProgram(added, scope);
    this.watched = watcher.locate(source, this.program);
    const byName = new Map(inputs.map((field) => [field.name, field]));
    this.reads = this.program.reads.map(({ slot, name }) => {
      const field = byName.get(name) as Field;
      return { name, slot, field, isDouble: field.type === "double" };
    });
    this.readsOfOtherTypes = this.reads.filter(({ isDouble }) => !isDouble);
    this.access = new RowAccess(
      this.reads,
      this.outputs.map(({ name }) => name),
    );
  }

  /** The row with the model's columns added, or null if a stage drops it. */
  score(row: Values): Row | null {
    const cells = this.program.newCells();
    const { values } = cells;
    const unchecked = this.access.read(row, values) ? this.readsOfOtherTypes : this.reads;
    for (const { slot, field, isDouble } of unchecked) {
      if (isDouble && typeof values[slot] === "number") continue;
      values[slot] = toPlainValue(values[slot], field);
      if (values[slot] !== undefined) continue;
      const filled = this.columnOrScorer(row, field);
      if (filled instanceof RowScorer) return filled.score(row);
      cells.setColumn(slot, filled);
    }
    const results = this.program.run(cells);
    if (this.watched.length > 0) this.watcher.watch(this.watched, cells);
    return results && (this.access.copy(row, results) as Row);
  }

  /**
   * A value as a column of its field's type, converted as it would be in a table. If the model takes it in another type,
   * as it may take a fraction where training had whole numbers, this returns the scorer for that type.
   */
  private columnOrScorer(row: Values, field: Field): Column | RowScorer {
    const value = readField(row, field.name);
    if (typeof value === "number" && field.type === "double") return numberColumn(Float64Array.of(value));
    const whole = typeof value === "number" && isIntegral(field.type) && fits(value, field);
    if (whole) return field.type === "long" ? toColumn([value], "long") : numberColumn(Float64Array.of(value + 0));
    if (typeof value === "string" && field.type === "string") return textColumn([value]);
    if (isDecimal(field.type) && parseDecimal(String(value), field.type.scale) !== undefined)
      return toColumn([value], field.type);
    const converted = this.converted(value, field);
    if (converted) return converted;
    if (typeof value === "number" && isIntegral(field.type)) return this.withType(field, "double");
    try {
      return within(`field ${quote(field.name)}`, () => toColumn([value], field.type));
    } catch (error) {
      if (typeof value !== "string" && (typeof value !== "boolean" || field.type !== "string")) throw error;
      try {
        return this.withType(field, typeof value === "string" ? "string" : "boolean");
      } catch {
        throw error;
      }
    }
  }

  private converted(value: unknown, field: Field): Column | RowScorer | undefined {
    const from = value instanceof Date ? TIMESTAMP : SCALAR_TYPES[typeof value];
    const input = this.model.modelInputs.get(field.name);
    if (!from || !input || (typeof value === "bigint" && BigInt.asIntN(64, value) !== value)) return undefined;
    const key = `${typeof value} ${field.name}`;
    if (!this.conversions.has(key)) this.conversions.set(key, conversionFor(input, from));
    const conversion = this.conversions.get(key);
    const type = conversion?.type ?? from;
    if (!conversion && from !== input.type) return undefined;
    const column = within(`field ${quote(field.name)}`, () => {
      const given = toColumn([value], from);
      return conversion ? conversion.convert(given) : given;
    });
    return typeName(type) === typeName(field.type) ? column : this.withType(field, type);
  }

  private withType({ name }: Field, type: DataType): RowScorer {
    const inputs = this.inputs.map((field): Field => (field.name === name ? { name, type } : field));
    const key = JSON.stringify(inputs.map((field) => field.type));
    const scorer = this.retyped.get(key) ?? new RowScorer(this.model, inputs, this.retyped, this.watcher);
    if (this.retyped.size === MAX_RETYPED) this.retyped.clear();
    this.retyped.set(key, scorer);
    return scorer;
  }
}

/** A value that already has its field's type, as a row's cell. Undefined for any other, and for the rarer types. */
function toPlainValue(value: unknown, field: Field): RowValue | undefined {
  const { type } = field;
  switch (typeof value) {
    case "number":
      return isIntegral(type) && fits(value, field) ? value + 0 : undefined;
    case "string":
      // A lone surrogate is replaced when the text is encoded.
      return type === "string" && !SURROGATE.test(value) ? value : undefined;
    case "boolean":
      return type === "boolean" ? Number(value) : undefined;
  }
  if (value === null) return type === "string" || type === "double" || isIntegral(type) ? null : undefined;
  if (type !== "vector" || !Array.isArray(value)) return undefined;
  for (const item of value) if (typeof item !== "number") return undefined;
  return value.slice();
}

function fits(value: number, { type }: Field): boolean {
  if (type === "long") return Number.isSafeInteger(value);
  const spare = type === "byte" ? 24 : type === "short" ? 16 : 0;
  return (value << spare) >> spare === value;
}

function findKey(keys: readonly string[], name: string): string | undefined {
  const [lower, folded] = [name.toLowerCase(), foldName(name)];
  return keys.find((key) => key.toLowerCase() === lower) ?? keys.find((key) => foldName(key) === folded);
}

function readField(row: Values, name: string): unknown {
  const value = row[name];
  if (typeof value === "number" || typeof value === "string") return value;
  const key = Object.hasOwn(row, name) ? name : findKey(Object.keys(row), name);
  // Treating an absent field as null would let a misspelled one be imputed silently.
  if (key === undefined || row[key] === undefined) {
    const near = suggest(name, Object.keys(row));
    throw new PipefitError(
      `field ${quote(name)} is missing. ${near.startsWith("Did") ? near.replace("Did you mean", "Is it") : "Give it, as null if it has no value."}`,
    );
  }
  return row[key];
}
