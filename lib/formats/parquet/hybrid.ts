/** Parquet's encoding of small numbers, such as levels and dictionary codes: runs of one value, and packed bits. */

import { bytesToFill } from "../../columns/memory/allocation.js";
import { bytesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import type { ByteWriter } from "./bytes.js";
import { check } from "./damage.js";

type Encoder = (source: number, count: number, width: number, target: number) => number;
type Levels = [repetitions: number, definitions: number, count: number];

interface RunsExports {
  readonly encodeBytes: Encoder;
  readonly encodeInts: Encoder;
  readonly packBytes: Encoder;
  decodeBytes(source: number, size: number, width: number, limit: number, target: number, count: number): number;
  decodeCodes(source: number, size: number, limit: number, target: number, count: number): number;
  decodeDeltas(source: number, size: number, count: number, bytes: number, target: number): number;
  joinStreams(source: number, count: number, width: number, target: number): void;
  unpackBits(source: number, count: number, target: number): void;
  longestList(offsets: number, rows: number): number;
  listsToLevels(
    ...args: [offsets: number, rows: number, empty: number, repetitions: number, definitions: number, capacity: number]
  ): number;
  findRowEnd(repetitions: number, count: number, rows: number, passed: number): number;
  levelsToOffsets(
    ...args: [...levels: Levels, depth: number, floor: number, filled: number, offsets: number, capacity: number]
  ): number;
  sizeAt(source: number): number;
  isOneRun(source: number, size: number, level: number, count: number): number;
  writeCount(first: number, count: number, target: number): void;
  countsUpFrom(source: number, size: number, limit: number, count: number): number;
  capLevels(source: number, count: number, highest: number, target: number): void;
  codeValues(
    ...args: [
      source: number,
      count: number,
      width: number,
      table: number,
      entries: number,
      capacity: number,
      codes: number,
    ]
  ): number;
  countBytes(source: number, size: number, value: number): number;
}

/** Encodes and decodes levels and codes: see kernels/assembly/runs.ts. */
export const runsKernel = new Kernel<RunsExports>("runs");
const scratch = new Scratch();

/** The bits that it takes to write every number up to `max`. */
export function widthOf(max: number): number {
  return 32 - Math.clz32(max);
}

/** Decodes `count` levels up to `max`. */
export function readLevels(bytes: Uint8Array, count: number, max: number): Uint8Array {
  const levels = bytesToFill(count);
  const sound = Operands.for((operands) =>
    runsKernel.exports.decodeBytes(
      operands.input(bytes),
      bytes.length,
      widthOf(max),
      max + 1,
      operands.output(levels),
      count,
    ),
  );
  check(sound === 1, "a page's levels are cut short or out of range");
  return levels;
}

/** How many levels equal `level`. */
export function countLevels(levels: Uint8Array, level: number): number {
  return Operands.for((operands) => runsKernel.exports.countBytes(operands.input(levels), levels.length, level));
}

/** The index of the entry after the first `rows` rows, or the number of entries, and how many rows begin before it. */
export function findRowEnd(repetitions: Uint8Array, rows: number): { end: number; passed: number } {
  return Operands.for((operands) => {
    const passed = operands.scratch(4);
    const end = runsKernel.exports.findRowEnd(operands.input(repetitions), repetitions.length, rows, passed);
    return { end, passed: intsAt(passed, 1)[0] };
  });
}

function write(
  output: ByteWriter,
  how: "encodeBytes" | "encodeInts" | "packBytes",
  values: Uint8Array | Int32Array,
  width: number,
): void {
  const [target] = scratch.reserve(2 * values.length + 64);
  const end = Operands.for((operands) => runsKernel.exports[how](operands.input(values), values.length, width, target));
  output.append(bytesAt(target, (end >>> 0) - target));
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
