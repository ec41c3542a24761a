/** Parses and formats strings for casts. A parser returns undefined for text that is not of its type. */
import { memberFields } from "../columns/column.js";
import { type DataType, kindOf } from "../columns/schema.js";
import { dateText, decimalText, javaDouble, shortestFloat, timestampText } from "../columns/spelling.js";
import type { Cell } from "./cells.js";
import { daysOf, instantIn, microsOf } from "./datetime/calendar.js";

/** The text without the spaces and control characters at its ends. */
export function trimmed(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

/** A boolean as 0 or 1. */
export function readBoolean(text: string): number | undefined {
  return /^(t|true|y|yes|1)$/i.test(text) ? 1 : /^(f|false|n|no|0)$/i.test(text) ? 0 : undefined;
}

/** A double, in any of Java's formats. */
export function readDouble(text: string): number | undefined {
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?[df]?$/i.test(text)) return Number.parseFloat(text);
  const sign = text.startsWith("-") ? -1 : 1;
  if (/^[+-]?inf(inity)?$/i.test(text)) return sign * Number.POSITIVE_INFINITY;
  if (/^(nan)$/i.test(text) || /^[+-]NaN$/.test(text)) return Number.NaN;
  const [, whole, places = "", exponent] = /^[+-]?0x([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[df]?$/i.exec(text) ?? [];
  if (!whole && !places) return undefined;
  return sign * Number(`0x${whole}${places}`) * 2 ** (Number(exponent) - 4 * places.length);
}

/** A date. The day or month may be left out; whatever follows a whole date, after a space or a T, is ignored. */
export function readDate(text: string): number | undefined {
  const [, year, month = 1, day = 1] = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s.exec(text) ?? [];
  return year === undefined ? undefined : daysOf(Number(year), Number(month), Number(day));
}

const TIMESTAMP_TEXT =
  /^([+-]?\d{4,6}(?:-\d\d?(?:-\d\d?)?)?)(?:(?<=\d-\d\d?-\d\d?)[ T](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?(\D.*)?)?)?)?$/;

/** A timestamp in microseconds. One that is not an `instant` ignores the zone. */
export function readTimestamp(text: string, instant: boolean): bigint | undefined {
  const [, date = "", hours = 0, minutes = 0, seconds = 0, places = "", zone = ""] = TIMESTAMP_TEXT.exec(text) ?? [];
  const days = readDate(date);
  const [h, m, s] = [hours, minutes, seconds].map(Number);
  if (days === undefined || h > 23 || m > 59 || s > 59) return undefined;
  const local = microsOf(days, 3600 * h + 60 * m + s, Number(places.slice(0, 6).padEnd(6, "0")));
  const zoned = zone === "" ? local : instantIn(zone.trim(), local);
  return instant || zoned === undefined ? zoned : local;
}

/** Whether `castToText` takes the type. A vector's text would depend on how its batch happens to be stored. */
export function canCastToText(type: DataType): boolean {
  if (typeof type === "string") return type !== "vector" && type !== "matrix";
  if (type.kind === "array") return canCastToText(type.element);
  if (type.kind === "map") return canCastToText(type.key) && canCastToText(type.value);
  return type.kind !== "struct" || type.fields.every((field) => canCastToText(field.type));
}

/** A value as Spark's cast to a string writes it. */
export function castToText(cell: Cell, type: DataType): string {
  if (cell === null) return "null";
  if (type === "boolean") return String(cell !== 0);
  if (type === "double" || type === "float")
    return javaDouble(type === "float" ? shortestFloat(Number(cell)) : Number(cell));
  if (type === "date") return sparkYear(dateText(cell as number));
  if (type === "binary") return Buffer.from(cell as Uint8Array).toString();
  if (typeof type === "string") return String(cell);
  const items = cell as readonly Cell[];
  switch (type.kind) {
    case "decimal":
      return decimalText(cell as bigint, type.scale);
    case "timestamp":
      return sparkYear(timestampText(cell as bigint, { ...type, utc: false }).replace("T", " "));
    case "array":
      return `[${items.map((item) => castToText(item, type.element)).join(", ")}]`;
    case "map": {
      const pairs = items as readonly (readonly Cell[])[];
      return `{${pairs.map(([key, value]) => `${castToText(key, type.key)} -> ${castToText(value, type.value)}`).join(", ")}}`;
    }
    case "struct":
      return `{${items.map((item, index) => castToText(item, memberFields(type)[index].type)).join(", ")}}`;
    case "unsupported":
      return kindOf(type);
  }
}

/** ISO pads a signed year to six digits, and Spark to four. */
function sparkYear(text: string): string {
  return text.replace(/^([+-])0{1,2}/, "$1");
}
