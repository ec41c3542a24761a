/** Parses text as a value of a type, in any format that the CSV reader accepts. */

import { type DataType, isNumeric } from "../../columns/schema.js";
import { textColumn } from "../../columns/text.js";
import { type Value, valueAt } from "../../columns/values.js";
import type { Spelling } from "../../formats/expected-columns.js";
import { type Reading, Scalars } from "../../formats/text/values/scalars.js";
import {
  HAS_COMMA,
  HAS_POINT,
  hasAll,
  NOT_COMMA,
  NOT_DAY_FIRST,
  NOT_MONTH_FIRST,
  NOT_POINT,
  SWAPPABLE,
  TEXT,
} from "../../formats/text/values/traits.js";

/** Returns undefined for text that the type cannot represent exactly, or that is ambiguous. */
export type ParseValue = (text: string) => Value | undefined;

function numberReading(traits: number, { decimal }: Spelling): Reading | undefined {
  if (traits & NOT_POINT) return { mark: ",", dayFirst: true };
  if (traits & NOT_COMMA || !(traits & (HAS_POINT | HAS_COMMA))) return { mark: ".", dayFirst: true };
  if (traits & HAS_COMMA) return decimal && { mark: decimal, dayFirst: true };
  // 1.234 may come from a program that knows nothing of the decimal commas in the training file.
  return decimal === "," ? undefined : { mark: ".", dayFirst: true };
}

function dateReading(traits: number, { dayFirst }: Spelling): Reading | undefined {
  if (traits & (NOT_DAY_FIRST | NOT_MONTH_FIRST) || !(traits & SWAPPABLE))
    return { mark: ".", dayFirst: !(traits & NOT_DAY_FIRST) };
  return dayFirst === undefined ? undefined : { mark: ".", dayFirst };
}

/** Parses numbers, booleans, dates or timestamps. The format of the training file resolves ambiguous text. */
export function valueParser(type: DataType, spelling: Spelling): ParseValue {
  const readers = [...(spelling.patterns ? [new Scalars({ patterns: spelling.patterns })] : []), new Scalars()];
  return (text) => {
    if (type === "double" && spelling.decimal !== "," && /^-?\d{1,15}(?:\.\d+)?$/.test(text)) return Number(text);
    const bytes = Buffer.from(text);
    for (const scalars of readers) {
      const traits = scalars.classifierFor(type).traits(bytes, 0, bytes.length);
      if (hasAll(traits, TEXT)) continue;
      // The interpretation is chosen from the text alone: 1.234 is not 1234 just because the type is an integer.
      const reading = isNumeric(type)
        ? numberReading(scalars.traits(bytes, 0, bytes.length), spelling)
        : dateReading(traits, spelling);
      if (!reading || (isNumeric(type) && traits & (reading.mark === "." ? NOT_POINT : NOT_COMMA))) return undefined;
      return valueAt(scalars.convert(textColumn([text]), type, reading), type, 0);
    }
    return undefined;
  };
}
