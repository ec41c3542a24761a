/** The fast path for a column of numbers in plain notation. numbers.ts parses the remaining values. */

import type { TextColumn } from "../../../columns/column.js";
import { arrayToFill, doublesToFill } from "../../../columns/memory/allocation.js";
import { arena } from "../../../columns/memory/arena.js";
import { bytesAt, intsAt, Kernel } from "../../../kernels/kernel.js";
import { alignedLike, Operands } from "../../../kernels/operands.js";
import { Scratch } from "../../../kernels/scratch.js";
import type { DecimalMark } from "./numbers.js";
import { HAS_COMMA, HAS_POINT, NOT_COMMA, NOT_POINT, PAST_INTEGER } from "./traits.js";

/** Which values of a column are plain numbers. */
export interface PlainNumbers {
  /** The rows that have a value which is not a plain number. It is valid only until the next call. */
  readonly others: Int32Array;
  /** The count and the combined traits of the plain numbers. */
  readonly count: number;
  readonly traits: number;
}

const kernel = new Kernel<Record<"readNumbers" | "judgeNumbers" | "toLongs", (...args: number[]) => void>>("digits");
const scratch = new Scratch();
/** The columns of a block share their bytes. If those are not in the arena, they are copied in once. */
const textScratch = new Scratch();

function addressOfText(bytes: Uint8Array): number {
  if (arena().contains(bytes)) return bytes.byteOffset;
  const held = textScratch.contents as { bytes: Uint8Array; address: number } | undefined;
  if (held?.bytes === bytes) return held.address;
  const address = alignedLike(bytes, textScratch.reserve(bytes.length + 8)[0]);
  bytesAt(address, bytes.length).set(bytes);
  textScratch.contents = { bytes, address };
  return address;
}

/** Parses into `values` if they are given, and otherwise only classifies. */
function scan(
  { bytes, starts, ends, valid, length }: TextColumn,
  mark: DecimalMark,
  values?: ArrayBufferView,
): PlainNumbers & { readonly left: number } {
  const text = addressOfText(bytes);
  const [report, unused] = scratch.reserve(4 * length + 16, 8 * length);
  Operands.for((operands) => {
    const read = values ? kernel.exports.readNumbers : kernel.exports.judgeNumbers;
    const column = [operands.input(starts), operands.input(ends), operands.input(valid), length];
    read(text, ...column, mark.charCodeAt(0), values ? operands.output(values) : unused, report);
  });
  const [flags, count, left, others] = intsAt(report, 4);
  const [has, excludes] = mark === "." ? [HAS_POINT, NOT_COMMA] : [HAS_COMMA, NOT_POINT];
  const traits = (flags & 1 ? has : 0) | (flags & 2 ? excludes : 0) | (flags & 4 ? PAST_INTEGER : 0);
  return { left, others: intsAt(report + 16, others), count, traits };
}

/** Finds the plain numbers of a column, without computing their values. */
export function classifyPlainNumbers(text: TextColumn, mark: DecimalMark): PlainNumbers {
  return scan(text, mark);
}

/** Parses the plain numbers of a column. A row that was not parsed is NaN, and `left` is the number of such rows. */
export function parsePlainNumbers(
  text: TextColumn,
  mark: DecimalMark,
): PlainNumbers & { readonly values: Float64Array; readonly left: number } {
  const values = doublesToFill(text.length);
  return { ...scan(text, mark, values), values };
}

/** Parses the plain numbers of a column as integers, unless one has a fraction. The `others` are left at 0. */
export function parsePlainLongs(
  text: TextColumn,
  mark: DecimalMark,
): { readonly values: BigInt64Array; readonly others: Int32Array } | undefined {
  const values = arrayToFill<BigInt64Array>(BigInt64Array, text.length);
  const { traits, others } = scan(text, mark, values);
  if (traits & (HAS_POINT | HAS_COMMA)) return undefined;
  Operands.for((operands) => kernel.exports.toLongs(operands.update(values), values.length));
  return { values, others };
}
