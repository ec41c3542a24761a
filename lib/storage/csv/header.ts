/** Telling where a file's table starts, and whether its first row holds names. */
import { isEscapedFormula } from "./formulas.js";
import { type Cell, filled, type GridRow, isTyped, mostFrequent } from "./grid.js";

/** A guess about a row. One that is not `sure` is worth a warning. */
export interface Guess {
  readonly header: boolean;
  readonly sure: boolean;
}

const MOST_TITLE_ROWS = 30;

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

/** Whether a row, fuller than any of those `above` it, clearly starts the table. */
function startsTable(above: readonly GridRow[], [row, ...body]: readonly GridRow[]): boolean {
  const { names, values } = votesOn(row, body);
  if (names > 0 && names >= values) return true;
  // Without numbers to go by, only a title is passed over: one phrase a line, then a gap or a good many names.
  const titles = above.filter((other) => filled(other) > 0);
  if (!titles.every((title) => filled(title) === 1 && title.cells[0].kind === "text")) return false;
  return row.line > titles[titles.length - 1].line + 1 || (values === 0 && filled(row) >= 3);
}

/** How many rows come before the table: a title, notes, or names of groups of columns. */
export function countTitleRows(rows: readonly GridRow[]): number {
  const { value: width = 0 } = mostFrequent(rows.filter((row) => filled(row) > 0).map((row) => row.cells.length));
  const isNote = (row: GridRow): boolean =>
    filled(row) === 0 || (row.cells.length !== width && (row.cells.length === 1 || row.text.startsWith("#")));
  const notes = rows.findIndex((row) => !isNote(row));
  if (notes < 0) return rows.length;
  let [start, fullest] = [notes, 0];
  for (let top = notes; top < Math.min(rows.length - 1, notes + MOST_TITLE_ROWS); top++) {
    const row = rows[top];
    if (isNote(row)) continue;
    const fuller = top > notes && row.cells.length >= width && filled(row) > fullest;
    if (fuller && startsTable(rows.slice(start, top), rows.slice(top))) start = top;
    // No header comes after a full row, or after one that is mostly data.
    if (row.cells.length === width && (filled(row) === width || (2 * filled(row) > width && row.cells.some(isTyped))))
      break;
    if (row.cells.length <= width) fullest = Math.max(fullest, filled(row));
  }
  return start;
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
