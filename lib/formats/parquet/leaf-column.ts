/** Stored values as a column of their leaf's type. */

import { viewOf } from "../../columns/bytes.js";
import {
  type DecimalColumn,
  type LongColumn,
  longColumn,
  type NumberColumn,
  numberColumn,
  type TextColumn,
} from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { kindOf } from "../../columns/schema.js";
import { textColumn } from "../../columns/text.js";
import { columnKernel } from "../../kernels/column-kernel.js";
import { Operands } from "../../kernels/operands.js";
import { halfFloats, intervalText, timeText, uuidText } from "../foreign-values.js";
import { Refusal } from "./damage.js";
import type { Stored } from "./read/encodings.js";
import { Physical } from "./spec.js";
import type { Leaf } from "./tree.js";

/** A column with no columns inside it. */
export type LeafColumn = NumberColumn | LongColumn | DecimalColumn | TextColumn;

/** 1 January 1970 as a Julian day. */
const JULIAN_EPOCH = 2_440_588;
const DAY_MICROS = 86_400_000_000n;

/** A signed big-endian number, as decimals are stored. */
export function bigEndian(bytes: Uint8Array, start: number, end: number): bigint {
  let value = end > start && bytes[start] >= 128 ? -1n : 0n;
  let at = start;
  for (; at + 3 <= end; at += 3)
    value = (value << 24n) | BigInt((bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2]);
  for (; at < end; at++) value = (value << 8n) | BigInt(bytes[at]);
  return value;
}

/** Takes over the memory of `stored` where the layouts agree. */
export function leafColumn(leaf: Leaf, stored: Stored): LeafColumn {
  if (!(stored instanceof Uint8Array)) return fromArrays(leaf, stored);
  const { buffer, byteOffset } = stored;
  const unsigned = leaf.reading === "unsigned";
  const length = stored.length / leaf.width;
  switch (leaf.physical) {
    case Physical.boolean:
      return numberColumn(new Float64Array(stored));
    case Physical.float:
      return widenedToDoubles("widenFloats", stored, length);
    case Physical.double:
      return numberColumn(new Float64Array(buffer, byteOffset, length));
    case Physical.int32: {
      const values = unsigned
        ? new Uint32Array(buffer, byteOffset, length)
        : new Int32Array(buffer, byteOffset, length);
      const wide = leaf.type === "long" || leaf.type === "string" || kindOf(leaf.type) === "decimal";
      if (wide) return fromLongs(leaf, widened(values));
      return unsigned ? numberColumn(new Float64Array(values)) : widenedToDoubles("widenInts", stored, length);
    }
    case Physical.int64:
      return unsigned
        ? decimals(Array.from(new BigUint64Array(buffer, byteOffset, length)))
        : fromLongs(leaf, new BigInt64Array(buffer, byteOffset, length));
    case Physical.int96:
      return longColumn(julianMicros(viewOf(stored), length));
  }
  if (leaf.reading === "float16") return numberColumn(halfFloats(new Uint16Array(buffer, byteOffset, length)));
  const starts = new Int32Array(length).map((_, k) => k * leaf.width);
  const ends = starts.map((start) => start + leaf.width);
  return fromArrays(leaf, { layout: "text", length, valid: null, bytes: stored, starts, ends, codes: null });
}

function widenedToDoubles(how: "widenFloats" | "widenInts", stored: Uint8Array, length: number): NumberColumn {
  const values = doublesToFill(length);
  Operands.for((operands) => columnKernel.exports[how](operands.input(stored), length, operands.output(values)));
  return numberColumn(values);
}

function decimals(values: bigint[]): DecimalColumn {
  return { layout: "decimal", length: values.length, valid: null, values };
}

function widened(values: Int32Array | Uint32Array): BigInt64Array {
  const words = new Int32Array(2 * values.length);
  for (let k = 0; k < values.length; k++) {
    words[2 * k] = values[k];
    words[2 * k + 1] = values[k] < 0 ? -1 : 0;
  }
  return new BigInt64Array(words.buffer);
}

function fromLongs({ type, reading }: Leaf, values: BigInt64Array): LeafColumn {
  if (kindOf(type) === "decimal") return decimals(Array.from(values));
  if (type === "string") {
    const places = reading === "time-ms" ? 3 : reading === "time-us" ? 6 : 9;
    return textColumn(Array.from(values, (ticks) => timeText(Number(ticks), places)));
  }
  for (let k = 0; reading === "millis" && k < values.length; k++) {
    const micros = values[k] * 1000n;
    values[k] = micros;
    if (values[k] !== micros) throw new Refusal("a timestamp lies past the year 294,000. Correct it, or leave it out.");
  }
  return longColumn(values);
}

function fromArrays({ type, reading }: Leaf, arrays: TextColumn): LeafColumn {
  const { bytes, starts, ends } = arrays;
  if (kindOf(type) === "decimal") return decimals(Array.from(starts, (start, k) => bigEndian(bytes, start, ends[k])));
  if (reading === "uuid") return textColumn(Array.from(starts, (start) => uuidText(bytes.subarray(start, start + 16))));
  if (reading !== "interval") return arrays;
  const view = viewOf(bytes);
  const part = (at: number): number => view.getUint32(at, true);
  return textColumn(
    Array.from(starts, (at) => intervalText(part(at), part(at + 4), BigInt(part(at + 8)) * 1_000_000n)),
  );
}

/** An INT96 is nanoseconds of a day, then the Julian day. Like Spark, we keep microseconds, which reach any year. */
function julianMicros(view: DataView, length: number): BigInt64Array {
  const micros = new BigInt64Array(length);
  for (let k = 0; k < length; k++) {
    const days = BigInt(view.getInt32(12 * k + 8, true) - JULIAN_EPOCH);
    micros[k] = days * DAY_MICROS + view.getBigInt64(12 * k, true) / 1000n;
  }
  return micros;
}
