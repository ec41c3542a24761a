/** The record that a fitted model keeps of the columns that it read, and its form in the model's metadata. */

import { PipefitError } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import { type DataType, typeName, vectorSize } from "../../columns/schema.js";
import type { Spelling } from "../../formats/expected-columns.js";
import { declaredTypes } from "../../formats/text/values/declared-types.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import type { Transformer } from "../transformer.js";
import { externalUses } from "./model-inputs.js";

/** One column of the training table. Plain data. */
export interface RecordedInput {
  readonly name: string;
  readonly type: DataType;
  /** The size of a vector column. */
  readonly size?: number;
  /** The number and date formats of a column that was read from CSV. */
  readonly spelling?: Spelling;
}

/** Structs and maps are scored without conversion. */
function isRecordable(type: DataType): boolean {
  if (typeof type === "string") return true;
  return type.kind === "array" ? isRecordable(type.element) : type.kind === "decimal" || type.kind === "timestamp";
}

function findTextFormat({ spelling, node }: Ref): Spelling | undefined {
  return spelling ?? (node.kind === "union" ? node.inputs.map(findTextFormat).find(Boolean) : undefined);
}

/** Attaches the record of its input columns to a model that has just been fitted on the frame. */
export function withInputRecord<M extends Transformer>(model: M, frame: Frame): M {
  return model.withRecord(recordInputs(frame, new Set(externalUses(model).map(({ name }) => name))));
}

function recordInputs(frame: Frame, names: Iterable<string>): RecordedInput[] {
  return [...names].flatMap((column) => {
    if (!frame.has(column)) return [];
    const ref = frame.list.at(frame.positionOf(column));
    const [size, spelling] = [vectorSize(ref.field), findTextFormat(ref)];
    const type = ref.fittedType ?? ref.field.type;
    if (!isRecordable(type)) return [];
    return { name: ref.field.name, type, ...(size !== undefined && { size }), ...(spelling && { spelling }) };
  });
}

/** The record as it is stored under `pipefit.inputs`. */
export function inputsToJson(inputs: readonly RecordedInput[]): object[] {
  return inputs.map(({ name, type, size, spelling }) => ({ name, type: typeName(type), size, ...spelling }));
}

function inputFromJson(json: unknown): RecordedInput | undefined {
  if (!isRecord(json) || typeof json.name !== "string" || typeof json.type !== "string") return undefined;
  const { name, size, decimal, dayFirst, patterns } = json;
  const [field] = declaredTypes.parse([{ name, type: json.type }]) ?? [];
  const valid =
    (size === undefined || (typeof size === "number" && size >= 0 && size === (size | 0))) &&
    (decimal === undefined || decimal === "." || decimal === ",") &&
    (dayFirst === undefined || typeof dayFirst === "boolean") &&
    (patterns === undefined || (Array.isArray(patterns) && patterns.every((each) => typeof each === "string")));
  if (!valid) return undefined;
  const hasFormat = [decimal, dayFirst, patterns].some((part) => part !== undefined);
  return { ...field, size, spelling: hasFormat ? { decimal, dayFirst, patterns } : undefined };
}

/** The record that `inputsToJson` wrote, or undefined if the value is not one. */
export function inputsFromJson(json: unknown): RecordedInput[] | undefined {
  try {
    const inputs = Array.isArray(json) ? json.map(inputFromJson) : undefined;
    return inputs?.every((input) => input !== undefined) ? inputs : undefined;
  } catch (error) {
    if (error instanceof PipefitError) return undefined;
    throw error;
  }
}
