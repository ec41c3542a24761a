/** Memory to read files into, used again and again. Fresh memory costs a page fault for every 4 kB, and brings on a collection. */
import { uncleared } from "../columns/memory/allocation.js";

const [MIN_BYTES, MAX_SPARE_BYTES] = [2 ** 18, 64 * 2 ** 20];
/** Spare buffers are let go once none has come back for this long. */
const IDLE_MS = 1000;

const spares: ArrayBuffer[] = [];
let idle: NodeJS.Timeout | undefined;

/** Buffers that are lent together, and come back together. */
export class Loan {
  private readonly lent: ArrayBuffer[] = [];

  /** Bytes of any content, which may be part of a larger buffer. */
  readonly take = (size: number): Uint8Array => {
    if (size < MIN_BYTES) return new Uint8Array(uncleared(size));
    const fitting = spares.findIndex(({ byteLength }) => byteLength >= size && byteLength <= 2 * size);
    const buffer = fitting < 0 ? uncleared(MIN_BYTES * Math.ceil(size / MIN_BYTES)) : spares.splice(fitting, 1)[0];
    this.lent.push(buffer);
    return new Uint8Array(buffer, 0, size);
  };

  /** Nothing may view the bytes after this. */
  end(): void {
    if (this.lent.length === 0) return;
    spares.push(...this.lent.splice(0));
    while (spares.reduce((total, { byteLength }) => total + byteLength, 0) > MAX_SPARE_BYTES) spares.shift();
    clearTimeout(idle);
    idle = setTimeout(() => spares.splice(0), IDLE_MS).unref();
  }
}
