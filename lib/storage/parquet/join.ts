/** Making one column of values from several pages, with gaps where the nulls are. */
import { longColumn, numberColumn, type TextColumn } from "../../table/column.js";
import { sliceColumn } from "../../table/rows.js";
import { dictionaryColumn, withoutCodes } from "../../table/text.js";
import { uncleared } from "./bytes.js";
import type { HybridReader } from "./hybrid.js";
import type { LeafColumn } from "./leaf-column.js";
import { checkPageSize } from "./limits.js";

/** `count` values of a page: those of `values` from `start`, or those that the next `codes` pick from them. */
export interface Run {
  readonly values: LeafColumn;
  readonly codes: HybridReader | null;
  readonly start: number;
  readonly count: number;
}

type Slots<T> = { [index: number]: T; readonly length: number };

/** A stage may work through a dictionary for every batch, so one that is larger than a batch is not handed on. */
const MAX_SHARED_ENTRIES = 8192;

/** Codes are decoded a few at a time, so that they stay in the processor's first cache. */
const codeBlock = new Int32Array(2048);

/** A column of `length` rows. Those that `valid` marks take the values of the runs, of which there is at least one. */
export function joinRuns(runs: readonly Run[], length: number, valid: Uint8Array | null): LeafColumn {
  const [{ values: first, codes, start }] = runs;
  if (runs.length === 1 && codes === null && valid === null) return sliceColumn(first, start, start + length);
  switch (first.layout) {
    case "number": {
      const values = new Float64Array(uncleared(8 * length));
      return numberColumn(spread(values, copyRuns(runs, values, gatherDoubles), valid, 0), valid);
    }
    case "long": {
      const values = new BigInt64Array(uncleared(8 * length));
      return longColumn(spread(values, copyRuns(runs, values, gatherLongs), valid, 0n), valid);
    }
    case "decimal": {
      const values = runs.flatMap((run) => {
        const source = (run.values as typeof first).values;
        return Array.from(entriesOf(run), (entry) => source[entry]);
      });
      const count = values.length;
      values.length = length;
      return { layout: "decimal", length, valid, values: spread(values, count, valid, 0n) };
    }
    case "text":
      return runs.every((run) => run.codes !== null && run.values === first)
        ? codedText(runs, first, length, valid)
        : copiedText(runs, length, valid);
  }
}

/** Moves the first `count` values to the rows that are not null, from the back so that none is overwritten. */
function spread<T, S extends Slots<T>>(slots: S, count: number, valid: Uint8Array | null, filler: T): S {
  if (valid === null) return slots;
  for (let row = valid.length - 1, from = count - 1; row > from; row--) {
    slots[row] = valid[row] === 0 ? filler : slots[from--];
  }
  return slots;
}

function gatherDoubles(source: Float64Array, count: number, target: Float64Array, at: number): void {
  const codes = codeBlock;
  for (let k = 0; k < count; k++) target[at + k] = source[codes[k]];
}

function gatherLongs(source: BigInt64Array, count: number, target: BigInt64Array, at: number): void {
  const codes = codeBlock;
  for (let k = 0; k < count; k++) target[at + k] = source[codes[k]];
}

function copyRuns<A extends Float64Array | BigInt64Array>(
  runs: readonly Run[],
  target: A,
  gather: (source: A, count: number, target: A, at: number) => void,
): number {
  let at = 0;
  for (const { values, codes, start, count } of runs) {
    const source = (values as { values: unknown }).values as A;
    if (codes === null) target.set(source.subarray(start, start + count) as never, at);
    for (let done = 0; codes !== null && done < count; done += codeBlock.length) {
      const size = Math.min(codeBlock.length, count - done);
      codes.read(codeBlock, 0, size);
      gather(source, size, target, at + done);
    }
    at += count;
  }
  return at;
}

/** Where in `run.values` the run's values are. */
function entriesOf({ codes, start, count }: Run): Int32Array {
  const entries = new Int32Array(count);
  if (codes) codes.read(entries, 0, count);
  else for (let k = 0; k < count; k++) entries[k] = start + k;
  return entries;
}

function codedText(runs: readonly Run[], dictionary: TextColumn, length: number, valid: Uint8Array | null): TextColumn {
  const codes = new Int32Array(length);
  let at = 0;
  for (const run of runs) {
    run.codes?.read(codes, at, at + run.count);
    at += run.count;
  }
  const column = dictionaryColumn(dictionary, spread(codes, at, valid, 0), valid);
  return dictionary.length <= MAX_SHARED_ENTRIES ? column : withoutCodes(column);
}

function copiedText(runs: readonly Run[], length: number, valid: Uint8Array | null): TextColumn {
  const [starts, ends] = [new Int32Array(length), new Int32Array(length)];
  const parts: Uint8Array[] = [];
  let [at, size, shift] = [0, 0, 0];
  for (const [index, run] of runs.entries()) {
    const text = run.values as TextColumn;
    // Pages that follow each other share their dictionary's bytes.
    if (text !== runs[index - 1]?.values) {
      const from = run.codes ? 0 : text.starts[run.start];
      const part = text.bytes.subarray(from, run.codes ? undefined : text.ends[run.start + run.count - 1]);
      parts.push(part);
      shift = size - from;
      size += part.length;
    }
    const entries = entriesOf(run);
    for (let k = 0; k < entries.length; k++, at++) {
      starts[at] = text.starts[entries[k]] + shift;
      ends[at] = text.ends[entries[k]] + shift;
    }
  }
  checkPageSize(size);
  const joined = parts.length === 1 ? parts[0] : Buffer.concat(parts);
  const bytes = new Uint8Array(joined.buffer, joined.byteOffset, size);
  spread(starts, at, valid, 0);
  spread(ends, at, valid, 0);
  return { layout: "text", length, valid, bytes, starts, ends, codes: null };
}
