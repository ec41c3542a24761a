/** What the survey notes of the values of a CSV column. */
import { bufferOf } from "../../table/bytes.js";
import { isNull, type TextColumn } from "../../table/column.js";
import type { Judge } from "../text/scalars.js";
import { hasAll, TEXT } from "../text/traits.js";

/** A value, and how many lines of its piece come before it. */
export interface Example {
  readonly line: number;
  readonly text: string;
}

/** One column of one piece. Counting stops once the column is plainly text. */
export interface ColumnTally {
  /** Of the values that could be more than text. */
  traits: number;
  typed: number;
  /** The others. */
  words: number;
  firstWord?: Example;
  firstTyped?: Example;
  /** Of a column that is declared to hold vectors. */
  firstSize?: number;
}

/** One piece of a file. */
export interface Tally {
  readonly columns: readonly ColumnTally[];
  /** How many rows held only separators. */
  emptyRows: number;
  /** Its last row's first field, if that says "Total". */
  total?: Example;
}

/** After so many words, and no more other values than words, nobody expected numbers of a column. */
const PLAINLY_TEXT = 100;

/** Notes more values of a column. `lineOf` tells where a row is. */
export function addValues(tally: ColumnTally, text: TextColumn, judge: Judge, lineOf: (row: number) => number): void {
  const { length, starts, ends, valid } = text;
  const bytes = bufferOf(text.bytes);
  const example = (row: number): Example => ({
    line: lineOf(row),
    text: bytes.toString("utf8", starts[row], Math.min(ends[row], starts[row] + 200)),
  });
  const plain = judge.plain?.(text);
  const left = plain ? plain.others.length : length;
  if (plain && plain.count > 0) {
    tally.traits |= plain.traits;
    tally.typed += plain.count;
    tally.firstTyped ??= example(firstPlainRow(text, plain.others));
  }
  for (let at = 0; at < left; at++) {
    const row = plain ? plain.others[at] : at;
    if (valid !== null && valid[row] === 0) continue;
    const traits = judge.traits(bytes, starts[row], ends[row]);
    if (hasAll(traits, TEXT)) {
      if (tally.words++ === 0) tally.firstWord = example(row);
      if (isPlainlyText(tally)) return;
    } else {
      if (tally.typed++ === 0) tally.firstTyped = example(row);
      tally.traits |= traits;
    }
  }
}

function firstPlainRow(text: TextColumn, others: Int32Array): number {
  for (let row = 0, passed = 0; ; row++) {
    if (others[passed] === row) passed++;
    else if (!isNull(text, row)) return row;
  }
}

/** Whether further values can tell nothing new. */
export function isPlainlyText({ words, typed }: ColumnTally): boolean {
  return words >= PLAINLY_TEXT && words >= typed;
}
