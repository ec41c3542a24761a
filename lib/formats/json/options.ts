import { flag, type OptionParsers, TEXT_OPTIONS, type TextOptions } from "../text/options.js";
import { type DeclaredTypes, declaredTypes } from "../text/values/declared-types.js";

/** Options for reading JSON. */
export interface JsonOptions extends TextOptions {
  /**
   * Whether the file is an array or has objects that span lines, rather than one object per line. It is detected by
   * default. Setting it also turns off the detection of tables that pandas wrote as a single object.
   */
  readonly multiLine?: boolean;
  /** Types for some columns. A value that does not fit makes its row a bad row. */
  readonly types?: DeclaredTypes;
}

export const JSON_OPTIONS = {
  multiLine: flag,
  types: declaredTypes,
  ...TEXT_OPTIONS,
} satisfies OptionParsers<JsonOptions>;
