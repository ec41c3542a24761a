/** The most frequent terms of a column of tokens, found exactly and in bounded memory. */

import { firstNull, type ListColumn, type TextColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { entryReader } from "../../../columns/text.js";
import { NO_TERM, noTerms, type Terms, TermTable, termsColumn, withRoom } from "../../../math/text/term-table.js";
import { hashBuckets } from "../../../math/text/text-bytes.js";
import type { Aggregation } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { notNull, tokensInput } from "../../../plan/inputs.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../plan/memory-estimates.js";

/** Which terms to keep. A document bound below 1 is a fraction of all documents. */
export interface VocabularyOptions {
  readonly maxTerms: number;
  readonly minOccurrences?: number;
  readonly minDocuments?: number;
  readonly maxDocuments?: number;
}

/** A term and how often it occurs. */
export type Entry = readonly [term: string, occurrences: number];

/** The terms whose hash, modulo `shards`, is `shard`. */
interface Shard {
  readonly shard: number;
  readonly shards: number;
}

interface State extends Shard {
  readonly reducer: { readonly waiting: readonly Shard[]; readonly best: readonly Entry[] };
}

interface Counts {
  readonly terms: Terms;
  occurrences: Float64Array;
  documents: Float64Array;
}

interface Partial {
  rows: number;
  /** Undefined once there are too many terms to hold. */
  counts: Counts | undefined;
}

/** The memory budget of one round. A term takes its own bytes plus about 50. */
const ROUND_BYTES = 2 ** 27;
const TERM_BYTES = 50;
const MAX_SHARDS = 4096;

/** Estimates the memory for the terms that one round counts. A term takes at least about 4 bytes of input. */
export function vocabularyMemory({ assumeDistinct }: InputSize): MemoryEstimate {
  return bytesFor(assumeDistinct((4 * ROUND_BYTES) / TERM_BYTES) / 4, 300, 100);
}

type Tokens = Ref<ListColumn<TextColumn>>;

/** A column of tokens to learn terms from, in which no list and no token is null. */
export function trainingTokens(frame: Frame, name: string): Tokens {
  const ref = notNull(frame, tokensInput(frame, name));
  return frame.deriveShared("no null token", ref.field, [ref], ([column]) => {
    const token = firstNull(column.items);
    if (token < 0) return column;
    const row = column.offsets.findIndex((offset) => offset > token) - 1;
    throw new RowError(
      row,
      `column ${quote(name)} has a null among its tokens. Remove such tokens, or drop those rows.`,
    );
  });
}

/**
 * Finds the selected terms, most frequent first, with ties in alphabetical order. This takes one round if all distinct
 * terms fit in `roundBytes`. Otherwise they are split into shards by hash, and each shard takes a round.
 */
export function vocabulary(
  tokens: Tokens,
  options: VocabularyOptions,
  roundBytes = ROUND_BYTES,
): Aggregation<[Tokens], State, Partial, readonly Entry[]> {
  const bounded = (rows: number, counts: Counts | undefined): Partial => {
    const bytes = counts ? counts.terms.offsets[counts.terms.size] + TERM_BYTES * counts.terms.size : 0;
    return { rows, counts: bytes > roundBytes ? undefined : counts };
  };
  const { maxTerms, ...bounds } = options;
  return {
    // Checkpoints store results under this name, so its format must not change.
    name: `vocabulary ${JSON.stringify({ most: maxTerms, ...bounds })}`,
    inputs: [tokens],
    shared: true,
    begin: () => ({ shard: 0, shards: 1, reducer: { waiting: [], best: [] } }),
    zero: () => ({
      rows: 0,
      counts: { terms: noTerms(), occurrences: new Float64Array(0), documents: new Float64Array(0) },
    }),
    add: (shard, { rows, counts }, [column]) => bounded(rows + column.length, counts && count(counts, column, shard)),
    merge: (left, right) =>
      bounded(left.rows + right.rows, left.counts && right.counts && merge(left.counts, right.counts)),
    step({ shard, shards, reducer }, { rows, counts }) {
      if (!counts && shards >= MAX_SHARDS)
        throw new PipefitError("there are too many distinct terms to count. Use a HashingTF, or fit on a sample.");
      const parts = counts ? [] : [0, 1, 2, 3].map((part) => ({ shard: shard + part * shards, shards: 4 * shards }));
      const [next, ...waiting] = [...parts, ...reducer.waiting];
      const best = counts ? mostFrequent(reducer.best, counts, rows, options) : reducer.best;
      return next ? { next: { ...next, reducer: { waiting, best } } } : { done: best };
    },
  };
}

/** Adds the terms of a column, and returns their ids. */
function addTerms(counts: Counts, column: TextColumn): Int32Array {
  const numbers = TermTable.of(counts.terms).add(column);
  counts.occurrences = withRoom(counts.occurrences, counts.terms.size);
  counts.documents = withRoom(counts.documents, counts.terms.size);
  return numbers;
}

function count(counts: Counts, { length, offsets, items }: ListColumn<TextColumn>, { shard, shards }: Shard): Counts {
  const valid = shards === 1 ? null : Uint8Array.from(hashBuckets(items, 0, shards), (own) => Number(own === shard));
  const numbers = addTerms(counts, { ...items, valid });
  const { occurrences, documents } = counts;
  const lastRow = new Int32Array(counts.terms.size);
  for (let row = 1; row <= length; row++) {
    for (let k = offsets[row - 1]; k < offsets[row]; k++) {
      const term = numbers[k];
      if (term === NO_TERM) continue;
      occurrences[term]++;
      if (lastRow[term] !== row) documents[term]++;
      lastRow[term] = row;
    }
  }
  return counts;
}

function merge(left: Counts, right: Counts): Counts {
  const numbers = addTerms(left, termsColumn(right.terms));
  for (let term = 0; term < numbers.length; term++) {
    left.occurrences[numbers[term]] += right.occurrences[term];
    left.documents[numbers[term]] += right.documents[term];
  }
  return left;
}

function mostFrequent(earlier: readonly Entry[], counts: Counts, rows: number, options: VocabularyOptions): Entry[] {
  const { maxTerms, minOccurrences = 0, minDocuments = 0, maxDocuments = Number.POSITIVE_INFINITY } = options;
  const [low, high] = [minDocuments, maxDocuments].map((bound) => (bound < 1 ? bound * rows : bound));
  if (high < low) {
    throw new PipefitError(
      `of ${rows} documents, minDF asks for at least ${low} and maxDF for at most ${high}. Lower minDF, or raise maxDF.`,
    );
  }
  const { terms, documents } = counts;
  const eligible = counts.occurrences
    .subarray(0, terms.size)
    .map((occurrences, term) => (documents[term] >= low && documents[term] <= high ? occurrences : 0));
  // Only the terms that can be among the most frequent become strings.
  const cutoff = Math.max(
    1,
    minOccurrences,
    eligible.length > maxTerms ? eligible.toSorted()[eligible.length - maxTerms] : 0,
  );
  const read = entryReader(termsColumn(terms));
  const entries = [...earlier];
  for (let term = 0; term < terms.size; term++)
    if (eligible[term] >= cutoff) entries.push([read(term), eligible[term]]);
  return entries.sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)).slice(0, maxTerms);
}
