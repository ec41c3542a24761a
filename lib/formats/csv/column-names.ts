/** Distinguishes column names from values in a table that contains only text. */
import type { GridRow } from "./grid.js";

/** Addresses, sentences and codes. */
const UNLIKE_A_NAME = /\S@\S|:\/\/|(\s\S+){3}|^.{50}|^[A-Z]*\d{3}/;

/** Words that are far more common as column names than as values. */
const COMMON_NAMES = new Set(
  (
    "address answer author body category city class code col color colour column comment content country description " +
    "email field first gender group id input item key kind label lang language last level message name note output " +
    "path product prompt question region response review sentence sentiment sex source state status subject summary " +
    "tag target term text title token topic type url user value word"
  ).split(" "),
);

/**
 * Features of capitalization and punctuation. A header is likely to differ in one of them from all the values below it.
 */
const STYLES = [/^\p{Ll}/u, /^\P{Ll}+$/u, /_/, /\p{Ll}\p{Lu}/u, /\d/, /[^\p{L}\d]/u];

function isCommonName(text: string): boolean {
  const lastWord = /(\p{Lu}?\p{Ll}+?|\p{Lu}+)s?\d*$/u.exec(text)?.[1].toLowerCase() ?? "";
  return /^\p{L}\d?$/u.test(text) || COMMON_NAMES.has(lastWord) || COMMON_NAMES.has(`${lastWord}s`);
}

/** Whether a row looks like a header: it has a common column name, or is styled differently from the rows below. */
export function looksLikeNames(row: GridRow, body: readonly GridRow[]): boolean {
  if (row.cells.some(({ text }) => UNLIKE_A_NAME.test(text))) return false;
  return row.cells.some(({ text }, index) => {
    const below = body.flatMap(({ cells }) => cells[index]?.text || []);
    const standsOut = (style: RegExp): boolean => below.every((value) => style.test(value) !== style.test(text));
    return text !== "" && (isCommonName(text) || STYLES.some(standsOut));
  });
}
