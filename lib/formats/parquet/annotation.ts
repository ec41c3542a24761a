/** The logical type of a leaf in a file's schema, and the pipefit type that holds it. */
import type { DataType } from "../../columns/schema.js";
import { integerType } from "../foreign-values.js";
import { Converted, Logical, Physical, Unit } from "./spec.js";
import type { Struct } from "./thrift.js";

/** The conversion from stored values to `type`, where the physical type does not determine it. */
export type Reading = "unsigned" | "millis" | "float16" | "uuid" | "interval" | "time-ms" | "time-us" | "time-ns";

/** A leaf's type. */
export interface Meaning {
  readonly type: DataType;
  readonly reading?: Reading;
}

type Annotation =
  | { readonly kind: "text" | "date" | "null" | "uuid" | "float16" | "interval" }
  | { readonly kind: "integer"; readonly bits: number; readonly signed: boolean }
  | { readonly kind: "decimal"; readonly precision: number; readonly scale: number }
  | { readonly kind: "time" | "timestamp"; readonly unit: keyof typeof Unit; readonly utc: boolean };

/** More than the 76 digits of Arrow's widest decimal. */
const MAX_PRECISION = 1000;

/** By physical type. */
const UNANNOTATED: readonly DataType[] = [
  "boolean",
  "integer",
  "long",
  { kind: "timestamp", unit: "us", utc: true },
  "float",
  "double",
  "binary",
  "binary",
];

function fromLogical(logical: Struct): Annotation | undefined {
  const { choice } = logical;
  const detail = logical.struct(choice);
  switch (choice) {
    case Logical.string:
    case Logical.enum:
    case Logical.json:
      return { kind: "text" };
    case Logical.date:
      return { kind: "date" };
    case Logical.null:
      return { kind: "null" };
    case Logical.uuid:
      return { kind: "uuid" };
    case Logical.float16:
      return { kind: "float16" };
    case Logical.integer:
      return { kind: "integer", bits: detail?.number(1) ?? 0, signed: detail?.flag(2) ?? true };
    case Logical.decimal:
      return { kind: "decimal", scale: detail?.number(1) ?? 0, precision: detail?.number(2) ?? 0 };
    case Logical.time:
    case Logical.timestamp: {
      const unit = (["ms", "us", "ns"] as const).find((name) => Unit[name] === detail?.struct(2)?.choice);
      return unit && { kind: choice === Logical.time ? "time" : "timestamp", unit, utc: detail?.flag(1) ?? true };
    }
  }
}

function fromConverted(element: Struct): Annotation | undefined {
  const converted = element.number(6) ?? -1;
  switch (converted) {
    case Converted.utf8:
    case Converted.enum:
    case Converted.json:
      return { kind: "text" };
    case Converted.date:
      return { kind: "date" };
    case Converted.interval:
      return { kind: "interval" };
    case Converted.decimal:
      return { kind: "decimal", scale: element.number(7) ?? 0, precision: element.number(8) ?? 0 };
    case Converted.timeMillis:
    case Converted.timeMicros:
      return { kind: "time", unit: converted === Converted.timeMillis ? "ms" : "us", utc: true };
    case Converted.timestampMillis:
    case Converted.timestampMicros:
      return { kind: "timestamp", unit: converted === Converted.timestampMillis ? "ms" : "us", utc: true };
  }
  if (converted < Converted.uint8 || converted > Converted.int64) return undefined;
  return { kind: "integer", bits: 8 << ((converted - Converted.uint8) % 4), signed: converted >= Converted.int8 };
}

/** Undefined where the annotation cannot apply to values of this physical type. */
function annotated(annotation: Annotation, physical: number, width: number): Meaning | undefined {
  const stored = (...kinds: number[]): boolean => kinds.includes(physical);
  const fixed = (size: number): boolean => physical === Physical.fixed && width === size;
  switch (annotation.kind) {
    case "null":
      return { type: "void" };
    case "text":
      return stored(Physical.bytes, Physical.fixed) ? { type: "string" } : undefined;
    case "date":
      return stored(Physical.int32) ? { type: "date" } : undefined;
    case "float16":
      return fixed(2) ? { type: "float", reading: "float16" } : undefined;
    case "uuid":
    case "interval":
      return fixed(annotation.kind === "uuid" ? 16 : 12) ? { type: "string", reading: annotation.kind } : undefined;
    case "time":
      return stored(Physical.int32, Physical.int64)
        ? { type: "string", reading: `time-${annotation.unit}` }
        : undefined;
    case "timestamp": {
      const { unit, utc } = annotation;
      if (!stored(Physical.int64)) return undefined;
      if (unit === "ms") return { type: { kind: "timestamp", unit: "us", utc }, reading: "millis" };
      return { type: { kind: "timestamp", unit, utc } };
    }
    case "decimal": {
      const { precision, scale } = annotation;
      const possible = precision > 0 && precision <= MAX_PRECISION && Math.abs(scale) <= MAX_PRECISION;
      if (!possible || !stored(Physical.int32, Physical.int64, Physical.bytes, Physical.fixed)) return undefined;
      return { type: { kind: "decimal", precision, scale } };
    }
    case "integer": {
      if (!stored(Physical.int32, Physical.int64)) return undefined;
      const type = integerType(stored(Physical.int64) ? 64 : Math.min(annotation.bits, 32), annotation.signed);
      return annotation.signed ? { type } : { type, reading: "unsigned" };
    }
  }
}

/** The meaning of a SchemaElement that is a leaf. An annotation from a later version of Parquet is ignored. */
export function meaningOf(element: Struct, physical: number, width: number): Meaning {
  const logical = element.struct(10);
  const annotation = (logical && fromLogical(logical)) ?? fromConverted(element);
  if (!annotation || physical === Physical.int96) return { type: UNANNOTATED[physical] };
  const reason = `it is marked as ${annotation.kind}, but is not stored as one`;
  return annotated(annotation, physical, width) ?? { type: { kind: "unsupported", reason } };
}
