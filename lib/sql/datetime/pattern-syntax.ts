/**
 * The syntax of Java's datetime patterns, such as `yyyy-MM-dd['T'HH:mm]`, which Spark uses. The SQL functions and the
 * CSV reader share it. Each decides which letters it supports, and how strictly it reads a field.
 */
import { PipefitError, quote } from "../../columns/errors.js";

/** A run of one letter, such as `MM`. */
export interface PatternField {
  readonly kind: "field";
  readonly letter: string;
  readonly width: number;
}

/** One element of a pattern. Every `open` has a later `close`, and the tokens between them are optional. */
export type PatternToken =
  | PatternField
  /** `reserved` marks a character that Java accepts only in quotes: `{`, `}`, `#`, or a quote that is never closed. */
  | { readonly kind: "literal"; readonly text: string; readonly reserved?: boolean }
  | { readonly kind: "open" | "close" };

/** Splits a pattern into tokens. Two quotes stand for one, both inside and outside quoted text. */
export function parsePattern(pattern: string): PatternToken[] {
  const tokens: PatternToken[] = [];
  let depth = 0;
  for (const [text, quoted, letter] of pattern.matchAll(/'((?:[^']|'')*)'|([a-zA-Z])\2*|./gs)) {
    if (quoted !== undefined) tokens.push({ kind: "literal", text: quoted.replaceAll("''", "'") || "'" });
    else if (letter) tokens.push({ kind: "field", letter, width: text.length });
    else if (text !== "[" && text !== "]") tokens.push({ kind: "literal", text, reserved: "'{}#".includes(text) });
    else {
      depth += text === "[" ? 1 : -1;
      tokens.push({ kind: text === "[" ? "open" : "close" });
    }
    if (depth < 0) {
      throw new PipefitError(
        `the datetime pattern ${quote(pattern)} has a "]" without a "[". Remove it, or put it in single quotes.`,
      );
    }
  }
  // As in Java, the end of the pattern closes any sections that are still open.
  for (; depth > 0; depth--) tokens.push({ kind: "close" });
  return tokens;
}

/** The source of a regular expression that matches the tokens, given the source for each field. */
export function toRegexSource(tokens: readonly PatternToken[], fieldSource: (field: PatternField) => string): string {
  const sources = tokens.map((token) => {
    if (token.kind === "field") return fieldSource(token);
    if (token.kind === "literal") return token.text.replace(/[^\w\s]/g, "\\$&");
    return token.kind === "open" ? "(?:" : ")?";
  });
  return sources.join("");
}
