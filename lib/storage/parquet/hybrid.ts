/** Parquet's encoding of small numbers, such as levels and dictionary codes: runs of one value, and packed bits. */

import { Kernel } from "../../math/wasm.js";
import { viewOf } from "../../table/bytes.js";
import { ByteReader, type ByteWriter } from "./bytes.js";
import { check } from "./damage.js";

type Numbers = Uint8Array | Int32Array;
type Decoder = (source: number, size: number, width: number, limit: number, target: number, count: number) => number;

interface RunsExports {
  readonly decodeBytes: Decoder;
  readonly decodeInts: Decoder;
  countsUp(source: number, count: number): number;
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
 * Decodes `count` codes below `limit`, which follow their width in bits, and says whether each is one more than the
 * one before. They are only lent: the next call of this module overwrites them.
 */
export function readCodes(bytes: Uint8Array, count: number, limit: number): { codes: Int32Array; countsUp: boolean } {
  const { kernel, source, target } = load(bytes, 4 * count);
  const sound =
    bytes[0] <= 32 && kernel.exports.decodeInts(source + 1, bytes.length - 1, bytes[0], limit, target, count);
  check(sound === 1, "a page's codes are cut short or out of range");
  return { codes: kernel.ints(target, count), countsUp: kernel.exports.countsUp(target, count) === 1 };
}

/** A shorter run is packed with its neighbours, since a reader pays for each run that it opens. */
const SHORTEST_RUN = 16;

/** Encodes numbers of at most 16 bits. */
export function writeHybrid(output: ByteWriter, values: Numbers, width: number): void {
  const { length } = values;
  let pending = 0;
  // Packed bits come in groups of eight, so a run can only begin where such a group ends.
  for (let at = 0; at < length; ) {
    const value = values[at];
    let end = at + 1;
    while (end < length && values[end] === value) end++;
    if (end - at < SHORTEST_RUN && (end < length || at > pending)) {
      at += 8;
      continue;
    }
    writePacked(output, values, pending, at, width);
    writeRun(output, value, end - at, width);
    pending = at = end;
  }
  writePacked(output, values, pending, length, width);
}

/** Encodes `count` times the same number. */
export function writeRun(output: ByteWriter, value: number, count: number, width: number): void {
  output.varint(2 * count);
  output.unsigned(value, (width + 7) >> 3);
}

function writePacked(output: ByteWriter, values: Numbers, start: number, end: number, width: number): void {
  if (start === end) return;
  const groups = Math.ceil((end - start) / 8);
  output.varint(2 * groups + 1);
  const at = output.extend(groups * width);
  packBits(values, start, end, width, output.bytes.subarray(at, output.length));
}

/** Packs numbers of at most 16 bits into all of `target`, lowest bit first. */
export function packBits(values: Numbers, start: number, end: number, width: number, target: Uint8Array): void {
  const view = viewOf(target.fill(0));
  let at = 0;
  let held = 0;
  let bits = 0;
  for (let k = start; k < end; k++) {
    held |= values[k] << bits;
    bits += width;
    if (bits < 16) continue;
    view.setUint16(at, held, true);
    at += 2;
    held >>>= 16;
    bits -= 16;
  }
  for (; bits > 0; bits -= 8, held >>>= 8) target[at++] = held;
}
