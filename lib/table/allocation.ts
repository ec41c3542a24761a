/**
 * Typed arrays for new columns. V8 keeps one of up to 64 bytes on its heap, but gives any other memory of its own, at
 * more than the cost of scoring a row. So small ones are cut from a shared slab, as Node's own buffers are.
 */

const SLAB_BYTES = 32_768;
const [MOST_ON_HEAP, MOST_FROM_SLAB] = [64, 2048];

let slab = new ArrayBuffer(0);
let used = 0;

/** Where the next bytes start in `slab`, which it may replace. No byte is given out twice. */
function cut(bytes: number): number {
  if (used + bytes > slab.byteLength) [slab, used] = [new ArrayBuffer(SLAB_BYTES), 0];
  const start = used;
  used += (bytes + 7) & ~7;
  return start;
}

/** Doubles that are all 0. */
export function newDoubles(length: number): Float64Array {
  if (8 * length <= MOST_ON_HEAP || 8 * length > MOST_FROM_SLAB) return new Float64Array(length);
  const start = cut(8 * length);
  return new Float64Array(slab, start, length);
}

/** Doubles that the caller will all write, which spares a large array the clearing. */
export function doublesToFill(length: number): Float64Array {
  if (8 * length <= MOST_FROM_SLAB) return newDoubles(length);
  return new Float64Array(Buffer.allocUnsafeSlow(8 * length).buffer, 0, length);
}
