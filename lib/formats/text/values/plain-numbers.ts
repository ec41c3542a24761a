/** The fast path for a column of numbers in plain notation. numbers.ts parses the remaining values. */

import type { TextColumn } from "../../../columns/column.js";
import { bytesAt, doublesAt, intsAt, Kernel } from "../../../kernels/kernel.js";
import { alignedLike } from "../../../kernels/operands.js";
import { Scratch } from "../../../kernels/scratch.js";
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
const scratch = new Scratch();
/** The columns of a block share their bytes, which then are copied in once. */
const textScratch = new Scratch();

function addressOfText(bytes: Uint8Array): number {
  const held = textScratch.contents as { bytes: Uint8Array; address: number } | undefined;
  if (held?.bytes === bytes) return held.address;
  // The kernel reads backwards from the end of a number, and so up to 32 bytes before the text.
  const address = alignedLike(bytes, textScratch.reserve(32, bytes.length + 8)[1]);
  bytesAt(address, bytes.length).set(bytes);
  textScratch.contents = { bytes, address };
  return address;
}

/** Reads the plain numbers of a column. With `classifyOnly`, `values` and `left` mean nothing. */
export function plainNumbers(
  { bytes, starts, ends, valid, length }: TextColumn,
  mark: DecimalMark,
  classifyOnly = false,
): PlainNumbers {
  const text = addressOfText(bytes);
  const [startsAt, endsAt, validAt, values, report] = scratch.reserve(
    4 * length,
    4 * length,
    length,
    8 * length,
    4 * length + 16,
  );
  intsAt(startsAt, length).set(starts);
  intsAt(endsAt, length).set(ends);
  if (valid) bytesAt(validAt, length).set(valid);
  else bytesAt(validAt, length).fill(1);
  const read = classifyOnly ? kernel.exports.judgeNumbers : kernel.exports.readNumbers;
  read(text, startsAt, endsAt, validAt, length, mark.charCodeAt(0), values, report);
  const [flags, count, left, others] = intsAt(report, 4);
  const [has, excludes] = mark === "." ? [HAS_POINT, NOT_COMMA] : [HAS_COMMA, NOT_POINT];
  const traits = (flags & 1 ? has : 0) | (flags & 2 ? excludes : 0) | (flags & 4 ? PAST_INTEGER : 0);
  return { values: doublesAt(values, length), left, others: intsAt(report + 16, others), count, traits };
}
