/** Reading the columns of a JSON file that a model will score. */
import type { TextColumn } from "../../columns/column.js";
import type { DataType, Schema } from "../../columns/schema.js";
import { textColumn } from "../../columns/text.js";
import {
  type Expecting,
  expectedColumn,
  isNeverInferred,
  type LabelSpellings,
  labelsFor,
} from "../expected-columns.js";
import { declaredType } from "../text/values/declared-types.js";
import { BOOLEAN, NULL, NUMBER, type Tape } from "./tape.js";

/** The type that a column is parsed as without inference: the user's, or else one that a model needs. */
export function fixedType(options: Expecting & { readonly declared: Schema }, name: string): DataType | undefined {
  const declared = options.declared.length === 0 ? undefined : declaredType(options.declared, name);
  const type = declared === undefined ? expectedColumn(options, name)?.type : undefined;
  return type && (type === "string" || isNeverInferred(type)) ? type : declared;
}

/** A column of categories, in which a bare number or boolean maps to the label with the same value. Undefined if it has none. */
export function labelsAt(tape: Tape, tokens: Int32Array, spellings: LabelSpellings): TextColumn | undefined {
  const isBare = (token: number): boolean => tape.kind(token) === NUMBER || tape.kind(token) === BOOLEAN;
  if (!tokens.some(isBare)) return undefined;
  const labelAt = (token: number): string | null => {
    if (tape.kind(token) === NULL) return null;
    const text = tape.text(token);
    const labels = isBare(token) ? labelsFor(text, spellings) : [];
    return labels.length === 1 ? labels[0] : text;
  };
  return textColumn(Array.from(tokens, labelAt));
}
