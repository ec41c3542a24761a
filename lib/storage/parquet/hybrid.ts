/** Parquet's encoding of small numbers, such as levels and dictionary codes: runs of one value, and packed bits. */
import { ByteReader, type ByteWriter, CutShort, viewOf } from "./bytes.js";
import { check } from "./damage.js";

type Numbers = Uint8Array | Int32Array;

/** The bits that it takes to write every number up to `max`. */
export function widthOf(max: number): number {
  return 32 - Math.clz32(max);
}

/** The `width` bits, at most 32, that begin at bit `bit`, lowest first. Bits past the end are 0. */
export function bitsAt(bytes: Uint8Array, bit: number, width: number): number {
  const at = Math.floor(bit / 8);
  const shift = bit & 7;
  const low = (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> shift;
  const all = shift + width > 32 ? low | (bytes[at + 4] << (32 - shift)) : low;
  return width === 32 ? all | 0 : all & ~(-1 << width);
}

/** Decodes numbers below `limit`, as many at a time as are asked for. */
export class HybridReader {
  private readonly input: ByteReader;
  private readonly view: DataView;
  /** Values left in the open run. */
  private left = 0;
  /** What the run repeats, or -1 if it is packed bits, the next of which is `bit`. */
  private repeated = 0;
  private bit = 0;

  constructor(
    bytes: Uint8Array,
    private readonly width: number,
    private readonly limit: number,
  ) {
    check(width <= 32, "a bit width is impossible");
    this.input = new ByteReader(bytes);
    this.view = viewOf(bytes);
  }

  /** Whether the next `count` values are one run of `value`. */
  repeats(value: number, count: number): boolean {
    if (this.left === 0 && count > 0) this.openRun();
    return this.repeated === value && this.left >= count;
  }

  /** Fills `target` from `start` up to `end`. */
  read(target: Numbers, start: number, end: number): void {
    for (let at = start; at < end; ) {
      if (this.left === 0) this.openRun();
      const count = Math.min(this.left, end - at);
      if (this.repeated < 0) this.unpack(target, at, at + count);
      else target.fill(this.repeated, at, at + count);
      this.left -= count;
      at += count;
    }
  }

  private openRun(): void {
    const { input, width } = this;
    const header = input.varint();
    check(header < 2 ** 32, "a run is impossibly long");
    if (header & 1) {
      this.left = 8 * (header >>> 1);
      this.repeated = -1;
      this.bit = 8 * input.at;
      // Some writers leave out the padding of the last group of eight.
      input.at += (header >>> 1) * width;
    } else {
      this.left = header >>> 1;
      this.repeated = input.unsigned((width + 7) >> 3);
      check(this.left === 0 || this.repeated < this.limit, "a level or code is out of range");
    }
  }

  private unpack(target: Numbers, start: number, end: number): void {
    const { view, width, limit } = this;
    const first = Math.floor(this.bit / 8);
    const after = this.bit + (end - start) * width;
    if (after > 8 * view.byteLength) throw new CutShort();
    // One unaligned load holds any 25 bits. The last few values, and wider ones, are put together byte by byte.
    const loadable = width > 25 || width === 0 ? 0 : Math.floor((8 * (view.byteLength - 4) - this.bit) / width);
    const quickEnd = Math.min(end, start + Math.max(0, Math.min(loadable, 2 ** 26))) | 0;
    const mask = ~(-1 << width);
    const largest = (limit - 1) | 0;
    let bit = this.bit & 7;
    let excess = 0;
    for (let at = start; at < quickEnd; at++) {
      const value = (view.getInt32(first + (bit >> 3), true) >> (bit & 7)) & mask;
      excess |= largest - value;
      target[at] = value;
      bit = (bit + width) | 0;
    }
    for (let at = quickEnd; at < end; at++) {
      const value = bitsAt(this.input.bytes, this.bit + (at - start) * width, width);
      excess |= value | (largest - value);
      target[at] = value;
    }
    check(excess >= 0, "a level or code is out of range");
    this.bit = after;
  }
}

/** A shorter run is packed with its neighbours, since a reader pays for each run that it opens. */
const SHORTEST_RUN = 16;

/** Encodes numbers of at most 24 bits. */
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

/** Packs numbers of at most 24 bits into all of `target`, lowest bit first. */
export function packBits(values: Numbers, start: number, end: number, width: number, target: Uint8Array): void {
  let [at, held, bits] = [0, 0, 0];
  for (let k = start; k < end; k++) {
    held |= values[k] << bits;
    for (bits += width; bits >= 8; bits -= 8) {
      target[at++] = held;
      held >>>= 8;
    }
  }
  if (bits > 0) target[at++] = held;
  target.fill(0, at);
}
