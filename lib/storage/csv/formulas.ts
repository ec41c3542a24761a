/**
 * A spreadsheet runs a field that begins with =, +, - or @ as a formula, quoted or not. An apostrophe before it keeps it
 * text. Text that already looks escaped gets one more, so that the escape can always be undone.
 */

const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** Text as it is written. */
export function escapeFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

/** Whether the first character is an apostrophe that `escapeFormula` would have put there. */
export function isEscapedFormula(text: string): boolean {
  return text.startsWith("'") && FORMULA.test(text);
}
