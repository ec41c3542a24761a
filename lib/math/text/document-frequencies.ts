/** Counting the documents that contain each term, and weighing the terms by that. */
import type { SparseColumn } from "../../columns/column.js";
import { arena } from "../../columns/memory/arena.js";
import type { Lifetime } from "../../columns/memory/lifetime.js";
import { doublesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { addInto, zeros } from "../linalg/arrays.js";
import { countPositive } from "../linalg/sparse-rows.js";

const kernel = new Kernel<{
  listCounts(counts: number, size: number, terms: number, listed: number): number;
  lookUpWeights(frequencies: number, size: number, table: number, tableSize: number, frequent: number): number;
}>("rows");

/** The counts of the listed `terms`, or without a list those of all `size` terms. */
export interface Frequencies {
  readonly size: number;
  readonly counts: Float64Array;
  readonly terms?: Int32Array;
}

/** Wider counts stay on the heap, where the pages that no term falls in take no memory. */
const MAX_ARENA_TERMS = 2 ** 21;

/** The frequencies in no documents. In a `lifetime`, batches are added to them without a copy. */
export function noFrequencies(size: number, lifetime?: Lifetime): Frequencies {
  const inArena = lifetime && size <= MAX_ARENA_TERMS;
  return { size, counts: inArena ? lifetime.run(() => zeros(size)) : new Float64Array(size) };
}

/** Adds documents of the same size. It reuses `before`. */
export function addDocuments(before: Frequencies, documents: SparseColumn): Frequencies {
  const counts = allCounts(before);
  countPositive(documents, counts);
  return { size: before.size, counts };
}

/** Frequencies that lie in the arena as a list on the heap, if that is smaller. Most hashed positions never occur. */
export function listFrequencies(frequencies: Frequencies): Frequencies {
  const { size, counts } = frequencies;
  if (!arena().contains(counts)) return frequencies;
  return Operands.for((operands) => {
    const [terms, listed] = [operands.scratch(4 * size + 4), operands.scratch(8 * size + 8)];
    const found = kernel.exports.listCounts(counts.byteOffset, size, terms, listed);
    if (2 * found > size) return frequencies;
    return { size, counts: doublesAt(listed, found).slice(), terms: intsAt(terms, found).slice() };
  });
}

/** The frequencies in both sets of documents, which have the same size. It reuses `left`. */
export function mergeFrequencies(left: Frequencies, right: Frequencies): Frequencies {
  return { size: left.size, counts: addCounts(allCounts(left), right) };
}

/** The count of every term. */
export function allCounts(frequencies: Frequencies): Float64Array {
  return frequencies.terms ? addCounts(new Float64Array(frequencies.size), frequencies) : frequencies.counts;
}

function addCounts(total: Float64Array, { counts, terms }: Frequencies): Float64Array {
  if (!terms) return addInto(total, counts);
  for (let k = 0; k < terms.length; k++) total[terms[k]] += counts[k];
  return total;
}

/** Nearly all terms occur in fewer documents than this, so their weights come from a table. */
const TABLE_SIZE = 256;
/** The kernel takes this many terms at a time, which stay in the processor's cache. */
const BLOCK_TERMS = 8192;

/** `weigh` of each count. */
export function weighCounts(counts: Float64Array, weigh: (count: number) => number): Float64Array {
  const weights = new Float64Array(counts.length);
  const table = Float64Array.from({ length: TABLE_SIZE }, (_, count) => weigh(count));
  Operands.for((operands) => {
    const [tableAt, blockAt] = [operands.input(table), operands.scratch(8 * BLOCK_TERMS)];
    const frequent = intsAt(operands.scratch(4 * BLOCK_TERMS), BLOCK_TERMS);
    for (let first = 0; first < counts.length; first += BLOCK_TERMS) {
      const block = doublesAt(blockAt, Math.min(BLOCK_TERMS, counts.length - first));
      block.set(counts.subarray(first, first + block.length));
      const found = kernel.exports.lookUpWeights(blockAt, block.length, tableAt, TABLE_SIZE, frequent.byteOffset);
      for (let k = 0; k < found; k++) block[frequent[k]] = weigh(block[frequent[k]]);
      weights.set(block, first);
    }
  });
  return weights;
}
