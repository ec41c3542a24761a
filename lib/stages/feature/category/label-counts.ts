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

type Dictionary = Pick<TextColumn, "bytes" | "starts" | "ends">;

/** The batches of a column chunk share a dictionary, so the terms of the entries that one batch used serve the next. */
const lastDictionaries = new WeakMap<Terms, Dictionary & { readonly numbers: Int32Array }>();

function isSameDictionary(a: Dictionary, b: Dictionary): boolean {
  return a.bytes === b.bytes && a.starts === b.starts && a.ends === b.ends;
}

/** Adds the uses of each entry to its term. Returns false, and adds none, if a used entry has no term. */
function addKnownUses(counts: Float64Array, numbers: Int32Array, uses: Int32Array): boolean {
  for (let entry = 0; entry < uses.length; entry++) if (uses[entry] > 0 && numbers[entry] === NO_TERM) return false;
  for (let entry = 0; entry < uses.length; entry++) if (uses[entry] > 0) counts[numbers[entry]] += uses[entry];
  return true;
}

/** A label and how often it occurs. */
export type Label = readonly [label: string, count: number];

/** Counts each distinct string. The result is ordered by UTF-8 bytes, as Spark SQL sorts strings. */
export function labelCounts(
  text: Ref<TextColumn>,
  name: string,
): Aggregation<readonly [Ref<TextColumn>], object, Counts, Label[]> {
  const addTerms = (total: Counts, column: TextColumn): Int32Array => {
    const numbers = TermTable.of(total.terms).add(column);
    if (total.terms.size > MAX_CATEGORIES) throw tooManyCategories(name);
    total.counts = withRoom(total.counts, total.terms.size);
    return numbers;
  };
  const addCounts = (total: Counts, column: TextColumn, times?: ArrayLike<number>): Counts => {
    const numbers = addTerms(total, column);
    const { counts } = total;
    for (let row = 0; row < numbers.length; row++)
      if (numbers[row] !== NO_TERM) counts[numbers[row]] += times ? times[row] : 1;
    return total;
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
      const known = lastDictionaries.get(total.terms);
      if (known && isSameDictionary(known, entries) && addKnownUses(total.counts, known.numbers, uses)) return total;
      const used = { ...entries, valid: new Uint8Array(uses.map(Math.sign)) };
      const numbers = addTerms(total, used).slice();
      lastDictionaries.set(total.terms, { bytes: used.bytes, starts: used.starts, ends: used.ends, numbers });
      addKnownUses(total.counts, numbers, uses);
      return total;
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
