/** Decoding the repetition or definition levels of consecutive pages into one array. */
import { bytesToFill } from "../../../columns/memory/allocation.js";
import { bytesAt } from "../../../kernels/kernel.js";
import type { Operands } from "../../../kernels/operands.js";
import { check } from "../damage.js";
import { runsKernel, widthOf } from "../hybrid.js";

/** Collects `capacity` levels up to `max`. Its methods take stored levels by address, and return how many equal `max`. */
export class LevelDecoder {
  /** Valid once the operands are done with. Null while every level has been `max`, if that may be implied. */
  levels: Uint8Array | null = null;
  private address = 0;
  private count = 0;

  constructor(
    private readonly operands: Operands,
    readonly max: number,
    private readonly capacity: number,
    private readonly mayImply: boolean,
  ) {}

  /** The RLE/bit-packing hybrid encoding. */
  addHybrid(source: number, size: number, count: number): number {
    const { max } = this;
    const runs = runsKernel.exports;
    if (this.mayImply && this.address === 0 && runs.isOneRun(source, size, max, count)) {
      this.count += count;
      return count;
    }
    const target = this.extend(count);
    const sound = runs.decodeBytes(source, size, widthOf(max), max + 1, target, count);
    check(sound === 1, "a page's levels are cut short or out of range");
    return runs.countBytes(target, count, max);
  }

  /** The deprecated BIT_PACKED encoding: packed bits, highest first. */
  addBitPacked(source: number, size: number, count: number): number {
    const width = widthOf(this.max);
    const target = this.extend(count);
    const [bytes, levels] = [bytesAt(source, size), bytesAt(target, count)];
    for (let k = 0; k < count; k++) {
      const at = Math.floor((k * width) / 8);
      levels[k] = (((bytes[at] << 8) | bytes[at + 1]) >> (16 - width - ((k * width) % 8))) & ~(-1 << width);
      check(levels[k] <= this.max, "a level is out of range");
    }
    return runsKernel.exports.countBytes(target, count, this.max);
  }

  private extend(count: number): number {
    if (this.address === 0) {
      this.levels = bytesToFill(this.capacity);
      this.address = this.operands.output(this.levels);
      bytesAt(this.address, this.count).fill(this.max);
    }
    this.count += count;
    return this.address + this.count - count;
  }
}
