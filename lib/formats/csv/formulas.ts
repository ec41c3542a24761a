/**
 * A spreadsheet runs a field that begins with =, +, - or @ as a formula, quoted or not. An apostrophe before it keeps it
 * text. Text that already looks escaped gets one more, so that the escape can always be undone.
 */

const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** Weka, SQL and Python put text between apostrophes, so `'-1'` is seldom an escaped `-1'`. */
const ENCLOSED = /^'[^']+'$/;

/** Whether text looks both like an escaped formula and like a value between apostrophes. */
export function isAmbiguousEscape(text: string): boolean {
  return ENCLOSED.test(text) && FORMULA.test(text);
}

/** Escapes text that a spreadsheet would run as a formula. */
export function escapeFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

/** Evidence that pipefit wrote a field: the name of its file, or quotes that other writers would not have added. */
export interface Origin {
  readonly ownFile: boolean;
  readonly quoted: boolean;
}

/** Whether the first character is an apostrophe that `escapeFormula` put there. */
export function isEscapedFormula(text: string, { ownFile, quoted }: Origin): boolean {
  if (!text.startsWith("'") || !FORMULA.test(text)) return false;
  return ownFile || !ENCLOSED.test(text) || (quoted && !/[",;\t\r\n]/.test(text));
}
