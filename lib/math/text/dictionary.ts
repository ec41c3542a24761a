import type { TextColumn } from "../../columns/column.js";
import { intsToFill } from "../../columns/memory/allocation.js";
import { arena } from "../../columns/memory/arena.js";
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

const kernel = new Kernel<{ encode(...args: number[]): number }>("distinct-text");

/** Fewer rows than this take less time to look up than a kernel takes to call. */
const MIN_ROWS = 256;

/**
 * The same rows with a dictionary of their distinct strings, so that work on each string is done once. A column that has a
 * dictionary, few rows, or bytes that would have to be copied into the arena, stays as it is.
 */
export function withDictionary(column: TextColumn): TextColumn {
  const { length, bytes, valid } = column;
  if (column.codes || length < MIN_ROWS || !arena().contains(bytes)) return column;
  const [codes, starts, ends] = [intsToFill(length), intsToFill(length), intsToFill(length)];
  const count = Operands.for((operands) =>
    kernel.exports.encode(
      ...[bytes, column.starts, column.ends, valid].map((array) => operands.input(array)),
      length,
      operands.scratch(16 * length),
      operands.scratch(32 * length + 4096),
      ...[codes, starts, ends].map((array) => operands.output(array)),
    ),
  );
  return count === 0 ? column : { ...column, codes, starts: starts.subarray(0, count), ends: ends.subarray(0, count) };
}
