/** Parquet's encoding of small numbers, such as levels and dictionary codes: runs of one value, and packed bits. */

import { bytesOf } from "../../columns/bytes.js";
import { Kernel } from "../../kernels/kernel.js";
import { ByteReader, type ByteWriter } from "./bytes.js";
import { check } from "./damage.js";

type Encoder = (source: number, count: number, width: number, target: number) => number;
type Decoder = (source: number, size: number, width: number, limit: number, target: number, count: number) => number;

interface RunsExports {
  readonly decodeBytes: Decoder;
  readonly decodeInts: Decoder;
  readonly encodeBytes: Encoder;
  readonly encodeInts: Encoder;
  readonly packBytes: Encoder;
  countsUpFrom(source: number, size: number, width: number, limit: number, count: number): number;
  countBytes(source: number, size: number, value: number): number;
}

const shared = new Kernel<RunsExports>("runs");
const SPARE = 64;

/** The bits that it takes to write every number up to `max`. */
export function widthOf(max: number): number {
  return 32 - Math.clz32(max);
}

function load(bytes: Uint8Array, room: number) {
  const kernel = shared.fitting(bytes.length + room);
  const [source, target] = kernel.reserve(bytes.length + SPARE, room + SPARE);
  kernel.bytes(source, bytes.length).set(bytes);
  return { kernel, source, target };
}

/** Whether the first `count` levels are one run of the highest, `max`. */
export function isOneRun(bytes: Uint8Array, count: number, max: number): boolean {
  const input = new ByteReader(bytes);
  const header = input.varint();
  return header % 2 === 0 && header >= 2 * count && input.byte() === max;
}

/** Decodes `count` levels up to `max`. */
export function readLevels(bytes: Uint8Array, count: number, max: number): Uint8Array {
  const { kernel, source, target } = load(bytes, count);
  const sound = kernel.exports.decodeBytes(source, bytes.length, widthOf(max), max + 1, target, count);
  check(sound === 1, "a page's levels are cut short or out of range");
  return kernel.bytes(target, count).slice();
}

/** How many levels equal `level`. */
export function countLevels(levels: Uint8Array, level: number): number {
  const { kernel, source } = load(levels, 0);
  return kernel.exports.countBytes(source, levels.length, level);
}

/**
 * Decodes `count` codes below `limit`, which follow their width in bits. They are only lent: the next call of this module
 * overwrites them. If each is one more than the one before, it gives just the first.
 */
export function readCodes(bytes: Uint8Array, count: number, limit: number): Int32Array | number {
  check(bytes[0] <= 32, "a page's codes are cut short or out of range");
  const { kernel, source, target } = load(bytes, 4 * count);
  const first = kernel.exports.countsUpFrom(source + 1, bytes.length - 1, bytes[0], limit, count);
  if (first >= 0) return first;
  const sound = kernel.exports.decodeInts(source + 1, bytes.length - 1, bytes[0], limit, target, count);
  check(sound === 1, "a page's codes are cut short or out of range");
  return kernel.ints(target, count);
}

function write(
  output: ByteWriter,
  how: "encodeBytes" | "encodeInts" | "packBytes",
  values: Uint8Array | Int32Array,
  width: number,
): void {
  const { kernel, source, target } = load(bytesOf(values), 2 * values.length + SPARE);
  output.append(kernel.bytes(target, kernel.exports[how](source, values.length, width, target) - target));
}

/** Encodes numbers of at most 16 bits. */
export function writeHybrid(output: ByteWriter, values: Uint8Array | Int32Array, width: number): void {
  write(output, values instanceof Uint8Array ? "encodeBytes" : "encodeInts", values, width);
}

/** Packs flags into a bit each, lowest bit first. */
export function writeBits(output: ByteWriter, flags: Uint8Array): void {
  write(output, "packBytes", flags, 1);
}

/** Encodes `count` times the same number. */
export function writeRun(output: ByteWriter, value: number, count: number, width: number): void {
  output.varint(2 * count);
  output.unsigned(value, (width + 7) >> 3);
}
