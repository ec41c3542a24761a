import type { TextColumn } from "../../../columns/column.js";
import { shortDictionary } from "../../../columns/text.js";
import { countCodes } from "../../../math/numbers.js";
import { withDictionary } from "../../../math/text/dictionary.js";
import {
  NO_TERM,
  noTerms,
  type Terms,
  TermTable,
  termStrings,
  termsColumn,
  withRoom,
} from "../../../math/text/term-table.js";
import { type Aggregation, onePass } from "../../../plan/aggregation.js";
import type { Ref } from "../../../plan/graph.js";
import { MAX_CATEGORIES, tooManyCategories } from "./limits.js";

interface Counts {
  readonly terms: Terms;
  counts: Float64Array;
}

/** A label and how often it occurs. */
export type Label = readonly [label: string, count: number];

/** Counts each distinct string. The result is ordered by UTF-8 bytes, as Spark SQL sorts strings. */
export function labelCounts(
  text: Ref<TextColumn>,
  name: string,
): Aggregation<readonly [Ref<TextColumn>], object, Counts, Label[]> {
  const addCounts = (total: Counts, column: TextColumn, times?: ArrayLike<number>): Counts => {
    const numbers = TermTable.of(total.terms).add(column);
    if (total.terms.size > MAX_CATEGORIES) throw tooManyCategories(name);
    const counts = withRoom(total.counts, total.terms.size);
    for (let row = 0; row < numbers.length; row++)
      if (numbers[row] !== NO_TERM) counts[numbers[row]] += times ? times[row] : 1;
    return { terms: total.terms, counts };
  };
  return onePass({
    name: "label counts",
    inputs: [text],
    shared: true,
    zero: (): Counts => ({ terms: noTerms(), counts: new Float64Array(0) }),
    add(total, [given]) {
      const column = withDictionary(given);
      const entries = shortDictionary(column);
      if (!entries || !column.codes) return addCounts(total, column);
      const uses = countCodes({ codes: column.codes, valid: column.valid }, entries.length);
      return addCounts(total, { ...entries, valid: new Uint8Array(uses.map(Math.sign)) }, uses);
    },
    merge: (left, right) => addCounts(left, termsColumn(right.terms), right.counts),
    finish({ terms, counts }) {
      const bytes = Buffer.from(terms.bytes);
      const keyed = termStrings(terms).map((label, term) => ({
        key: bytes.toString("latin1", terms.offsets[term], terms.offsets[term + 1]),
        label: [label, counts[term]] as const,
      }));
      return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ label }) => label);
    },
  });
}
