/** Choosing the rows of a batch: by random draws, by a mask, or by fold. */
import { bytesOf } from "../columns/bytes.js";
import type { NumberColumn } from "../columns/column.js";
import { doublesToFill, intsToFill } from "../columns/memory/allocation.js";
import { Kernel } from "../kernels/kernel.js";
import { copyBytes, Operands } from "../kernels/operands.js";
import { isFromOnes, ones } from "./linalg/arrays.js";

const kernel = new Kernel<{
  drawUniform(key: number, positions: number, count: number, draws: number): void;
  maskBetween(values: number, count: number, from: number, to: number, outside: boolean, mask: number): void;
  assignFolds(draws: number, count: number, folds: number, target: number): void;
  listTrueRows(values: number, valid: number, count: number, rows: number): number;
  listRowsByFold(values: number, count: number, folds: number, ends: number, rows: number): void;
  gather(source: number, width: number, rows: number, count: number, target: number): void;
}>("selection");

function mapDoubles(values: Float64Array, call: (source: number, target: number) => void): Float64Array {
  const mapped = doublesToFill(values.length);
  Operands.for((operands) => call(operands.input(values), operands.output(mapped)));
  return mapped;
}

/** `uniformAt` for each position. */
export function drawUniform(key: number, positions: Float64Array): Float64Array {
  return mapDoubles(positions, (source, target) => kernel.exports.drawUniform(key, source, positions.length, target));
}

/** 1 for each value that is at least `from` and below `to`, and 0 for the others; or with `outside`, the reverse. */
export function maskBetween(values: Float64Array, from: number, to: number, outside: boolean): Float64Array {
  return mapDoubles(values, (source, target) =>
    kernel.exports.maskBetween(source, values.length, from, to, outside, target),
  );
}

/** For each draw, which of `count` equal parts of [0, 1) it lies in. */
export function assignFolds(draws: Float64Array, count: number): Float64Array {
  return mapDoubles(draws, (source, target) => kernel.exports.assignFolds(source, draws.length, count, target));
}

/** The rows where a boolean column is true; null counts as false. */
export function trueRows({ length, values, valid }: NumberColumn): Int32Array {
  const rows = intsToFill(length);
  const count = Operands.for((operands) =>
    kernel.exports.listTrueRows(operands.input(values), operands.input(valid), length, operands.output(rows)),
  );
  return rows.subarray(0, count);
}

/**
 * Lists the rows fold by fold, and after the last of the `count` folds starts again with the first, until it has listed
 * `listed` folds, at most twice `count`. The `i`th lies between `starts[i]` and `starts[i + 1]`.
 */
export function listRowsByFold(
  folds: Float64Array,
  count: number,
  listed: number,
): { rows: Int32Array; starts: Int32Array } {
  const { length } = folds;
  const rows = intsToFill(2 * length);
  const starts = new Int32Array(2 * count + 1);
  Operands.for((operands) => {
    const ends = operands.update(starts) + 4;
    kernel.exports.listRowsByFold(operands.input(folds), length, count, ends, operands.output(rows));
  });
  for (let fold = 1; fold <= count; fold++) starts[count + fold] = length + starts[fold];
  if (listed > count) copyBytes(bytesOf(rows), bytesOf(rows.subarray(0, starts[listed] - length)), 4 * length);
  return { rows: rows.subarray(0, starts[listed]), starts };
}

/** The given rows of `width` doubles each. It is for many rows: a source outside the arena is copied in whole. */
export function gatherDoubles(source: Float64Array, rows: Int32Array, width: number): Float64Array {
  // Default weights must stay recognizable, as learners skip them.
  if (isFromOnes(source)) return ones(rows.length * width);
  const target = doublesToFill(rows.length * width);
  Operands.for((operands) =>
    kernel.exports.gather(operands.input(source), width, operands.input(rows), rows.length, operands.output(target)),
  );
  return target;
}
