import { flag, type KindsOf, TEXT_OPTIONS, type TextOptions } from "../text/options.js";
import { type DeclaredTypes, declaredTypes } from "../text/values/declared-types.js";

/** How to read JSON. */
export interface JsonOptions extends TextOptions {
  /** Whether the file is an array, or has objects that span lines, rather than an object a line. Detected unless given. If given, no object is taken for a whole table of pandas. */
  readonly multiLine?: boolean;
  /** Types for some columns. A value that does not fit makes its row a bad one. */
  readonly types?: DeclaredTypes;
}

export const JSON_OPTIONS = { multiLine: flag, types: declaredTypes, ...TEXT_OPTIONS } satisfies KindsOf<JsonOptions>;
