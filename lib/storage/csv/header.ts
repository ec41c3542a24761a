/** Telling where a file's table starts, and whether its first row holds names. */
import { isEscapedFormula } from "./formulas.js";
import { type Cell, filled, type GridRow, isTyped, mostFrequent } from "./grid.js";

/** A guess about a row. One that is not `sure` is worth a warning. */
export interface Guess {
  readonly header: boolean;
  readonly sure: boolean;
}

/** Years above other numbers, or the 0, 1, 2 that pandas writes above fractions. */
function namesNumbers(cell: Cell, index: number, row: GridRow, below: readonly Cell[]): boolean {
  const isYear = ({ text }: Cell): boolean => /^(1[89]|20)\d\d$/.test(text);
  const numbers = row.cells.filter((other) => other.kind === "number");
  if (numbers.length < 2) return false;
  if (numbers.every(isYear)) return !below.every(isYear) && new Set(numbers.map(({ text }) => text)).size > 1;
  const offset = row.cells.length - numbers.length;
  const counting = offset <= 1 && numbers.every(({ text }, k) => text === String(k));
  return counting && cell.text === String(index - offset) && below.every(({ text }) => /[.,]/.test(text));
}

/** How many columns say that a row is a header, and how many that it is data. Columns of text say neither. */
function votesOn(row: GridRow, body: readonly GridRow[]): { names: number; values: number } {
  const votes = { names: 0, values: 0 };
  for (const [index, cell] of row.cells.entries()) {
    const below = body.flatMap(({ cells }) => cells[index] ?? []).filter(({ kind }) => kind !== "missing");
    const { value: usual, count } = mostFrequent(below.map(({ kind }) => kind));
    if (cell.kind === "missing") continue;
    if (below.length === 0) votes.values += isTyped(cell) ? 1 : 0;
    else if (usual === "text" || count < 0.6 * below.length)
      votes.values += isTyped(cell) && below.some(isTyped) ? 0.5 : 0;
    else if (cell.kind !== usual || namesNumbers(cell, index, row, below)) votes.names++;
    else votes.values++;
  }
  return votes;
}

/** Whether the first of some rows is a header. */
export function guessHeader([row, ...body]: readonly GridRow[]): Guess {
  const { names, values } = votesOn(row, body);
  if (names + values > 0) {
    const years = names > 0 && row.cells.some(isTyped);
    return { header: names >= values, sure: names === 0 || (values === 0 && !years) };
  }
  // All is text. Labels recur and names do not; sentences and addresses are seldom names.
  const others = body.filter((other) => other.text !== row.text);
  const recurs = ({ text }: Cell, index: number): boolean =>
    text !== "" && others.some(({ cells }) => cells[index]?.text === text);
  if (row.cells.some(recurs)) return { header: false, sure: false };
  return { header: true, sure: !row.cells.some(({ text }) => /\S@\S|:\/\/|(\s\S+){3}|^.{50}|^[A-Z]*\d{3}/.test(text)) };
}

/** How many rows come before the table: a title, notes, or names of groups of columns. */
export function countTitleRows(rows: readonly GridRow[]): number {
  const { value: width = 0 } = mostFrequent(rows.filter((row) => filled(row) > 0).map((row) => row.cells.length));
  const isNote = (row: GridRow): boolean => filled(row) === 0 || (row.cells.length !== width && isLone(row));
  const isLone = (row: GridRow): boolean => row.cells.length === 1 || row.text.startsWith("#");
  const notes = rows.findIndex((row) => !isNote(row));
  if (notes < 0) return rows.length;
  // Anything else is only passed over for a fuller row below it that is clearly the header.
  let fullest = 0;
  for (let top = notes; top < Math.min(rows.length - 1, notes + 30); top++) {
    const row = rows[top];
    const above = rows.slice(notes, top).filter((other) => !isNote(other));
    if (row.cells.length >= width && filled(row) > fullest) {
      const { names, values } = votesOn(row, rows.slice(top + 1));
      const apart = above.every((other) => filled(other) === 1 && other.cells[0].text !== "") && top > notes;
      const gap = apart && (filled(rows[top - 1]) === 0 || row.line > rows[top - 1].line + 1);
      if ((names > 0 && values === 0) || (gap && (values > 0 || guessHeader(rows.slice(top)).header))) return top;
      if (values > 0 || filled(row) >= width) break;
    }
    fullest = Math.max(fullest, isNote(row) ? 0 : filled(row));
  }
  return notes;
}

/** Names that can be told apart. As in Spark, an empty one is `_c` and its position, and repeated ones get theirs. */
export function usableNames(given: readonly string[], unescapeFormulas: boolean): string[] {
  const names = given.map((name) => (unescapeFormulas && isEscapedFormula(name) ? name.slice(1) : name));
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name.toLowerCase(), (counts.get(name.toLowerCase()) ?? 0) + 1);
  return names.map((name, index) => {
    if (name !== "" && counts.get(name.toLowerCase()) === 1) return name;
    let usable = `${name || "_c"}${index}`;
    while (counts.has(usable.toLowerCase())) usable += "_";
    counts.set(usable.toLowerCase(), 1);
    return usable;
  });
}
