/** The fast path for a column of numbers in plain notation. numbers.ts parses the remaining values. */

import type { TextColumn } from "../../../columns/column.js";
import { Kernel } from "../../../kernels/kernel.js";
import type { DecimalMark } from "./numbers.js";
import { HAS_COMMA, HAS_POINT, NOT_COMMA, NOT_POINT, PAST_INTEGER } from "./traits.js";

/** The arrays are valid only until the next call. */
export interface PlainNumbers {
  /** NaN for a row that was not parsed. `left` is the number of such rows. */
  readonly values: Float64Array;
  readonly left: number;
  /** The rows that have a value which is not a plain number. */
  readonly others: Int32Array;
  /** The count and the combined traits of the plain numbers. */
  readonly count: number;
  readonly traits: number;
}

const kernel = new Kernel<Record<"readNumbers" | "judgeNumbers", (...args: number[]) => void>>("digits");
/** The columns of a block share their bytes, which then are copied in once. */
let loaded: Uint8Array | undefined;

/** Reads the plain numbers of a column. With `classifyOnly`, `values` and `left` mean nothing. */
export function plainNumbers(
  { bytes, starts, ends, valid, length }: TextColumn,
  mark: DecimalMark,
  classifyOnly = false,
): PlainNumbers {
  const [, text, startsAt, endsAt, validAt, values, report] = kernel.reserve(
    ...[32, bytes.length + 1, 4 * length, 4 * length, length, 8 * length, 4 * length + 16],
  );
  if (loaded !== bytes) {
    kernel.bytes(text, bytes.length).set(bytes);
    loaded = bytes;
  }
  kernel.ints(startsAt, length).set(starts);
  kernel.ints(endsAt, length).set(ends);
  if (valid) kernel.bytes(validAt, length).set(valid);
  else kernel.bytes(validAt, length).fill(1);
  const read = classifyOnly ? kernel.exports.judgeNumbers : kernel.exports.readNumbers;
  read(text, startsAt, endsAt, validAt, length, mark.charCodeAt(0), values, report);
  const [flags, count, left, others] = kernel.ints(report, 4);
  const [has, excludes] = mark === "." ? [HAS_POINT, NOT_COMMA] : [HAS_COMMA, NOT_POINT];
  const traits = (flags & 1 ? has : 0) | (flags & 2 ? excludes : 0) | (flags & 4 ? PAST_INTEGER : 0);
  return { values: kernel.doubles(values, length), left, others: kernel.ints(report + 16, others), count, traits };
}
