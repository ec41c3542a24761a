/** The statistics that schema inference collects for the values of a CSV column. */
import { bufferOf } from "../../columns/bytes.js";
import type { TextColumn } from "../../columns/column.js";
import type { Classifier } from "../text/values/scalars.js";
import { hasAll, TEXT } from "../text/values/traits.js";

/** A value, and how many lines of its piece come before it. */
export interface Example {
  readonly line: number;
  readonly text: string;
}

/** The tally of one column in one piece. Counting stops once the column is clearly text. */
export interface ColumnTally {
  /** The combined traits of the values that could be numbers, dates or booleans. `typed` is their count. */
  traits: number;
  typed: number;
  /** The number of values that can only be text. */
  words: number;
  firstWord?: Example;
  /** The first value that could be a number, date or boolean, and each later one that added to `traits`. */
  readonly examples: (Example & { readonly traits: number })[];
  /** The size of the first vector, in a column that is declared to hold vectors. */
  firstSize?: number;
}

/** The tally of one piece of a file. */
export interface Tally {
  readonly columns: readonly ColumnTally[];
  /** How many rows held only separators. */
  emptyRows: number;
  /** How many rows repeated the header, and how many lines come before the first. */
  repeatedHeaders: number;
  firstRepeat?: number;
  /** How many lines come before the first quoted field that seems to hold whole rows. */
  swallowing?: number;
  /** Its last row's first field, if that says "Total". */
  total?: Example;
}

/** A column is clearly text once it has this many text values, and no more values of other kinds. */
const MIN_TEXT_VALUES = 100;

/** Adds values to the tally of a column. `lineOf` returns the line of a row. */
export function addValues(
  tally: ColumnTally,
  text: TextColumn,
  classifier: Classifier,
  lineOf: (row: number) => number,
): void {
  const { length, starts, ends, valid } = text;
  const bytes = bufferOf(text.bytes);
  const example = (row: number): Example => ({
    line: lineOf(row),
    text: bytes.toString("utf8", starts[row], Math.min(ends[row], starts[row] + 200)),
  });
  const addTraits = (row: number, traits: number): void => {
    if (tally.examples.length === 0 || !hasAll(tally.traits, traits)) tally.examples.push({ ...example(row), traits });
    tally.traits |= traits;
  };
  const plain = classifier.plain?.(text);
  const left = plain ? plain.others.length : length;
  if (plain && plain.count > 0) {
    // Plain numbers are classified in bulk. They are searched one by one only when they add a new trait.
    for (let row = 0; row < length && !hasAll(tally.traits, plain.traits); row++) {
      const traits = valid?.[row] === 0 ? TEXT : classifier.traits(bytes, starts[row], ends[row]);
      if (!hasAll(traits, TEXT)) addTraits(row, traits);
    }
    tally.traits |= plain.traits;
    tally.typed += plain.count;
  }
  for (let at = 0; at < left; at++) {
    const row = plain ? plain.others[at] : at;
    if (valid !== null && valid[row] === 0) continue;
    const traits = classifier.traits(bytes, starts[row], ends[row]);
    if (hasAll(traits, TEXT)) {
      if (tally.words++ === 0) tally.firstWord = example(row);
      if (isClearlyText(tally)) return;
    } else {
      if (tally.typed++ === 0 || !hasAll(tally.traits, traits)) addTraits(row, traits);
    }
  }
}

/** Whether further values can no longer change the inferred type. */
export function isClearlyText({ words, typed }: ColumnTally): boolean {
  return words >= MIN_TEXT_VALUES && words >= typed;
}
