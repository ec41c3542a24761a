/** Detects where a file's table starts, and whether its first row is a header. */
import { looksLikeNames } from "./column-names.js";
import { type Cell, countFilled, type GridRow, isTyped, mostFrequent } from "./grid.js";

/** A guess about whether a row is a header. A guess that is not `sure` produces a warning. */
export interface Guess {
  readonly header: boolean;
  readonly sure: boolean;
}

const MAX_TITLE_ROWS = 30;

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

/** Counts the columns that suggest a header, and those that suggest data. Text columns suggest neither. */
function countVotes(row: GridRow, body: readonly GridRow[]): { names: number; values: number } {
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

/** The guess about a row that numbers its columns, as pandas does from 0 and others from 1, above whole numbers. */
function guessNumbered({ cells }: GridRow, next: GridRow | undefined, names: number): Guess | undefined {
  const numbers = cells.filter(isTyped);
  const countsFrom = (some: readonly Cell[], first: number): boolean =>
    some.every(({ text }, k) => text === String(first + k));
  const fromZero = countsFrom(numbers, 0);
  if (!next || numbers.length < 2 || !(fromZero || (numbers.length > 3 && countsFrom(numbers, 1)))) return undefined;
  // An index column has no name.
  if (names > 0 || (fromZero && cells[0].text === "")) return { header: true, sure: false };
  if (numbers.length < 3 && numbers.length < cells.length) return undefined;
  const below = next.cells.filter(isTyped);
  return { header: fromZero && numbers.length > 3 && !countsFrom(below, Number(below[0]?.text)), sure: false };
}

/** Whether the first of some rows is a header. */
export function guessHeader([row, ...body]: readonly GridRow[]): Guess {
  const { names, values } = countVotes(row, body);
  const numbered = values > 0 && guessNumbered(row, body[0], names);
  if (numbered) return numbered;
  if (names + values > 0) {
    const years = names > 0 && row.cells.some(isTyped);
    return { header: names >= values, sure: names === 0 || (values === 0 && !years) };
  }
  // Every column is text. Labels recur and names do not; sentences and addresses are seldom names.
  const others = body.filter((other) => other.text !== row.text);
  const recurs = ({ text }: Cell, index: number): boolean =>
    text !== "" && others.some(({ cells }) => cells[index]?.text === text);
  if (row.cells.some(recurs)) return { header: false, sure: false };
  return { header: true, sure: looksLikeNames(row, others) };
}

/**
 * Whether the first row is a header that lacks a field for the names of the rows, as R's `write.table` leaves it. Between
 * commas and without quotes, this is indistinguishable from rows that each have an extra comma.
 */
export function lacksRowNamesField([row, ...body]: readonly GridRow[], sep: string): boolean {
  const width = (row?.cells.length ?? 0) + 1;
  if (body.length === 0 || row.misquoted || body[0].line !== row.line + 1) return false;
  if (body.some(({ cells }) => cells.length !== width) || body.every(({ cells }) => cells[width - 1].text === ""))
    return false;
  const rowNames = body.map(({ cells }) => cells[0]);
  if (new Set(rowNames.map(({ text }) => text)).size < body.length) return false;
  const quoted = [...row.cells, ...rowNames].every((cell) => cell.quoted);
  if (!quoted && (width === 2 || row.cells.some(({ kind }) => kind !== "text") || /^[,;]/.test(sep))) return false;
  if (rowNames.every(({ text }) => /^\d+$/.test(text))) return true;
  // Otherwise the first row may be a title, above the real header.
  return width > 2 && countVotes(body[0], body.slice(1)).names === 0 && body[0].cells.some(isTyped);
}

/** Whether a row, fuller than any of those `above` it, clearly starts the table. */
function startsTable(above: readonly GridRow[], [row, ...body]: readonly GridRow[]): boolean {
  const { names, values } = countVotes(row, body);
  if (names > 0 && names >= values) return true;
  // Without numeric evidence, only a title is skipped: one phrase per line, followed by a gap or by several names.
  const titles = above.filter((other) => countFilled(other) > 0);
  if (!titles.every((title) => countFilled(title) === 1 && title.cells[0].kind === "text")) return false;
  return row.line > titles[titles.length - 1].line + 1 || (values === 0 && countFilled(row) >= 3);
}

/** How many rows come before the table: a title, notes, or names of groups of columns. */
export function countTitleRows(rows: readonly GridRow[]): number {
  const { value: width = 0 } = mostFrequent(rows.filter((row) => countFilled(row) > 0).map((row) => row.cells.length));
  const isNote = (row: GridRow): boolean =>
    countFilled(row) === 0 || (row.cells.length !== width && (row.cells.length === 1 || row.text.startsWith("#")));
  const notes = rows.findIndex((row) => !isNote(row));
  if (notes < 0) return rows.length;
  let [start, fullest] = [notes, 0];
  for (let top = notes; top < Math.min(rows.length - 1, notes + MAX_TITLE_ROWS); top++) {
    const row = rows[top];
    if (isNote(row)) continue;
    const fuller = top > notes && row.cells.length >= width && countFilled(row) > fullest;
    if (fuller && startsTable(rows.slice(start, top), rows.slice(top))) start = top;
    // No header comes after a full row, or after one that is mostly data.
    if (
      row.cells.length === width &&
      (countFilled(row) === width || (2 * countFilled(row) > width && row.cells.some(isTyped)))
    )
      break;
    if (row.cells.length <= width) fullest = Math.max(fullest, countFilled(row));
  }
  return start;
}

/**
 * Makes column names unique. As in Spark, an empty name becomes `_c` plus its position, and a repeated one gets its
 * position appended.
 */
export function makeNamesUnique(names: readonly string[]): string[] {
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
