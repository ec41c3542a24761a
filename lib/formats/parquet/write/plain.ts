/** Writing values in the PLAIN encoding. */
import { bytesOf, viewOf } from "../../../columns/bytes.js";
import type { LongColumn, NumberColumn, TextColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { bytesToFill } from "../../../columns/memory/allocation.js";
import { typeName } from "../../../columns/schema.js";
import { withoutCodes } from "../../../columns/text.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { Operands } from "../../../kernels/operands.js";
import type { ByteWriter } from "../bytes.js";
import type { LeafColumn } from "../leaf-column.js";
import { Physical } from "../spec.js";
import type { Leaf } from "../tree.js";

/** Appends a column that has no nulls. A boolean takes a byte, and is for the caller to pack. */
export function writePlain(output: ByteWriter, leaf: Leaf, column: LeafColumn): void {
  if (column.layout === "text") writeArrays(output, withoutCodes(column));
  else if (column.layout === "decimal") writeDecimals(output, leaf, column.values);
  else output.append(plainNumbers(leaf, column));
}

/** A column of numbers or longs in its leaf's physical type, as a view if no conversion is needed. */
export function plainNumbers({ physical }: Leaf, { values }: NumberColumn | LongColumn): Uint8Array {
  if (values instanceof BigInt64Array || physical === Physical.double) return bytesOf(values);
  if (physical === Physical.boolean) return new Uint8Array(values);
  const narrowed = bytesToFill(4 * values.length);
  const narrow = columnKernel.exports[physical === Physical.float ? "narrowToFloats" : "narrowToInts"];
  Operands.for((operands) => narrow(operands.input(values), values.length, operands.output(narrowed)));
  return narrowed;
}

function writeArrays(output: ByteWriter, { length, bytes, starts, ends }: TextColumn): void {
  let total = 4 * length;
  for (let row = 0; row < length; row++) total += ends[row] - starts[row];
  let at = output.extend(total);
  const target = output.bytes;
  const [from, to] = [viewOf(bytes), viewOf(target)];
  for (let row = 0; row < length; row++) {
    const start = starts[row];
    const size = ends[row] - start;
    to.setInt32(at, size, true);
    at += 4;
    // A view costs about as much as copying 64 bytes word by word. The last word overlaps the one before it.
    if (size > 64) {
      target.set(bytes.subarray(start, start + size), at);
    } else if (size >= 4) {
      for (let k = 0; k < size - 4; k += 4) to.setInt32(at + k, from.getInt32(start + k, true), true);
      to.setInt32(at + size - 4, from.getInt32(start + size - 4, true), true);
    } else {
      for (let k = 0; k < size; k++) target[at + k] = bytes[start + k];
    }
    at += size;
  }
}

/** Little-endian where they are stored as integers, and otherwise big-endian. */
function writeDecimals(output: ByteWriter, { type, physical, width }: Leaf, values: readonly bigint[]): void {
  const limit = 10n ** BigInt(typeof type !== "string" && type.kind === "decimal" ? type.precision : 0);
  const start = output.extend(width * values.length);
  for (const [row, value] of values.entries()) {
    if (value >= limit || -value >= limit) {
      throw new PipefitError(`the digits ${value} do not fit ${typeName(type)}. Cast it to a wider decimal.`);
    }
    for (let k = 0, rest = value; k < width; k++, rest >>= 8n) {
      output.bytes[start + row * width + (physical === Physical.fixed ? width - 1 - k : k)] = Number(rest & 255n);
    }
  }
}
