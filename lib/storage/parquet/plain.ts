/** Writing values in the PLAIN encoding. */
import type { TextColumn } from "../../table/column.js";
import { PipefitError } from "../../table/errors.js";
import { typeName } from "../../table/schema.js";
import { withoutCodes } from "../../table/text.js";
import { type ByteWriter, bytesOf, viewOf } from "./bytes.js";
import type { LeafColumn } from "./leaf-column.js";
import { Physical } from "./spec.js";
import type { Leaf } from "./tree.js";

/** Appends a column that has no nulls. A boolean takes a byte, and is for the caller to pack. */
export function writePlain(output: ByteWriter, leaf: Leaf, column: LeafColumn): void {
  if (column.layout === "text") writeArrays(output, withoutCodes(column));
  else if (column.layout === "decimal") writeDecimals(output, leaf, column.values);
  else if (column.layout === "long" || leaf.physical === Physical.double) output.append(bytesOf(column.values));
  else if (leaf.physical === Physical.boolean) output.append(new Uint8Array(column.values));
  else output.append(bytesOf(new (leaf.physical === Physical.float ? Float32Array : Int32Array)(column.values)));
}

function writeArrays(output: ByteWriter, { length, bytes, starts, ends }: TextColumn): void {
  let total = 4 * length;
  for (let row = 0; row < length; row++) total += ends[row] - starts[row];
  let at = output.extend(total);
  const target = output.bytes;
  const view = viewOf(target);
  for (let row = 0; row < length; row++) {
    const [start, size] = [starts[row], ends[row] - starts[row]];
    view.setInt32(at, size, true);
    at += 4;
    // A view costs about as much as copying 32 bytes one by one.
    if (size > 32) target.set(bytes.subarray(start, start + size), at);
    else for (let k = 0; k < size; k++) target[at + k] = bytes[start + k];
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
