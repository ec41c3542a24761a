/**
 * Typed arrays for new columns. V8 keeps one of up to 64 bytes on its heap, but gives any other memory of its own, at
 * more than the cost of scoring a row. So small ones are cut from a shared slab, as Node's own buffers are.
 */

const SLAB_BYTES = 32_768;
const [MAX_ON_HEAP, MAX_FROM_SLAB] = [64, 2048];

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
  if (8 * length <= MAX_ON_HEAP || 8 * length > MAX_FROM_SLAB) return new Float64Array(length);
  const start = cut(8 * length);
  return new Float64Array(slab, start, length);
}

/** Memory that is not cleared first, for a caller that fills all of it. */
export function uncleared(size: number): ArrayBuffer {
  return Buffer.allocUnsafeSlow(size).buffer;
}

/** Bytes for a caller that writes each before it is read. Even the fewest come from the slab, where a view of them is cheap. */
export function bytesToFill(length: number): Uint8Array {
  if (length > MAX_FROM_SLAB) return new Uint8Array(uncleared(length));
  const start = cut(length);
  return new Uint8Array(slab, start, length);
}

/** Fresh memory costs a page fault for every 4 kB and brings on the next collection, so a few large buffers are reused. */
const [MAX_SPARES, LARGEST_SPARE] = [8, 4 * 2 ** 20];
const spares: ArrayBufferLike[] = [];
let lent: ArrayBufferLike[] | undefined;

function borrowed(bytes: number): ArrayBufferLike {
  if (!lent || bytes > LARGEST_SPARE) return uncleared(bytes);
  const fitting = spares.findIndex(({ byteLength }) => byteLength >= bytes && byteLength <= 1.125 * bytes);
  const buffer = fitting < 0 ? uncleared(bytes) : spares.splice(fitting, 1)[0];
  lent.push(buffer);
  return buffer;
}

/** Doubles that the caller will all write, which spares a large array the clearing. Only for a column: see `recycling`. */
export function doublesToFill(length: number): Float64Array {
  return 8 * length <= MAX_FROM_SLAB ? newDoubles(length) : new Float64Array(borrowed(8 * length), 0, length);
}

/** The same for integers. */
export function intsToFill(length: number): Int32Array {
  return 4 * length <= MAX_FROM_SLAB ? new Int32Array(length) : new Int32Array(borrowed(4 * length), 0, length);
}

function addBuffers(value: unknown, found: Set<ArrayBufferLike>): void {
  if (ArrayBuffer.isView(value)) found.add(value.buffer);
  else if (typeof value === "object" && value !== null)
    for (const member of Object.values(value)) addBuffers(member, found);
}

/** Runs `compute`, and takes back for reuse those of its arrays "to fill" that the columns which it returns do not view. */
export function recycling(compute: () => readonly unknown[]): void {
  const outer = lent;
  const own: ArrayBufferLike[] = [];
  lent = own;
  try {
    const results = compute();
    const needed = new Set<ArrayBufferLike>();
    if (own.length > 0) addBuffers(results, needed);
    for (const buffer of own) if (!needed.has(buffer)) spares.push(buffer);
    spares.splice(0, spares.length - MAX_SPARES);
  } finally {
    lent = outer;
  }
}
