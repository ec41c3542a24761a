/** The narrowest type that holds every value of a column without loss, from the column's traits. */
import type { DataType } from "../../../columns/schema.js";
import type { DecimalMark } from "./numbers.js";
import {
  CODE,
  FLOATING,
  HAS_COMMA,
  HAS_NANOS,
  HAS_POINT,
  HAS_SPACE,
  HAS_TIME,
  hasAll,
  PAST_DECIMAL,
  PAST_DOUBLE,
  PAST_INTEGER,
  PAST_LONG,
  PAST_NANOS,
  UNZONED,
  ZONED,
} from "./traits.js";

/** The type of numbers that are read with this mark, or undefined if only text holds them without loss. */
export function numberType(traits: number, mark: DecimalMark): DataType | undefined {
  if (traits & CODE) return undefined;
  if (traits & (FLOATING | (mark === "." ? HAS_POINT : HAS_COMMA))) return traits & PAST_DOUBLE ? undefined : "double";
  if (traits & (HAS_SPACE | PAST_DECIMAL)) return undefined;
  if (traits & PAST_LONG) return { kind: "decimal", precision: 38, scale: 0 };
  return traits & PAST_INTEGER ? "long" : "integer";
}

/** The type of dates or times, or undefined if only text holds them without loss. */
export function dateType(traits: number): DataType | undefined {
  if (hasAll(traits, ZONED | UNZONED) || hasAll(traits, HAS_NANOS | PAST_NANOS)) return undefined;
  if (!(traits & HAS_TIME)) return "date";
  return { kind: "timestamp", unit: traits & HAS_NANOS ? "ns" : "us", utc: (traits & ZONED) !== 0 };
}
