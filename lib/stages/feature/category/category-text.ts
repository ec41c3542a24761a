import { type Column, isNull, type TextColumn } from "../../../columns/column.js";
import { type DataType, isNumeric, wrongType } from "../../../columns/schema.js";
import { javaDouble, shortestFloat } from "../../../columns/spelling.js";
import { dictionaryColumn, textColumn } from "../../../columns/text.js";
import { toValues } from "../../../columns/values.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";

/** Converts a string, numeric or boolean column to the strings that Spark uses as labels: 1, 1.0, 1.0E7, true. */
export function categoryText(frame: Frame, name: string): Ref<TextColumn> {
  const ref = frame.column(name);
  const { type } = ref.field;
  if (type === "string") return ref as Ref<TextColumn>;
  if (!isNumeric(type) && type !== "boolean")
    throw wrongType(ref.field, "a string, a number or a boolean", "Cast it to a string.");
  return frame.deriveShared(
    "category text",
    { type: "string" },
    [ref],
    ([column]) => formatCategories(column, type),
    ([value]) => (value === null ? null : formatCategory(value, type)),
  );
}

/** Formats one value of the given type as a label. */
export function formatCategory(value: unknown, type: DataType): string {
  if (type === "double") return javaDouble(Number(value));
  if (type === "float") return javaDouble(shortestFloat(Math.fround(Number(value))));
  return String(type === "boolean" ? Boolean(value) : value);
}

/** Formats each distinct value only once. */
function formatCategories(column: Column, type: DataType): TextColumn {
  const values = column.layout === "number" || column.layout === "long" ? column.values : toValues(column, type);
  const entries = new Map<unknown, number>();
  const texts = [""];
  const codes = new Int32Array(column.length);
  for (let row = 0; row < codes.length; row++) {
    if (isNull(column, row)) continue;
    const value = values[row];
    // A Map treats -0 and 0 as the same key.
    const key = Object.is(value, -0) ? "-0" : value;
    codes[row] = entries.get(key) ?? texts.length;
    if (codes[row] === texts.length) entries.set(key, texts.push(formatCategory(value, type)) - 1);
  }
  return dictionaryColumn(textColumn(texts), codes, column.valid);
}
