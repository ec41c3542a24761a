/** The table that describes the parts of assembled vectors. lib/math/linalg/parts.ts writes it. */

export const NUMBERS = 0;
export const ONE_HOT = 1;
export const DENSE = 2;
export const SPARSE = 3;
/** Each row has four 16-bit positions of 1s. A position of `width` or more, which is less than `width + 4`, means none. */
export const PACKED = 4;

@unmanaged
export class Part {
  kind: i32 = 0;
  width: usize = 0;
  position: usize = 0;
  values: usize = 0;
  offsets: usize = 0;
  indices: usize = 0;
  valid: usize = 0;
}

export const PART_BYTES: usize = 28;

export function partAt(address: usize): Part {
  return changetype<Part>(address);
}

/** Whether the table has this many parts of a kind from `part` on. */
export function hasRun(part: usize, end: usize, kind: i32, count: usize): bool {
  if (part + count * PART_BYTES > end) return false;
  for (let k: usize = 0; k < count; k++) if (partAt(part + k * PART_BYTES).kind !== kind) return false;
  return true;
}

export function across(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function addTo(address: usize, amount: f64): void {
  store<f64>(address, load<f64>(address) + amount);
}

export function scaled(x: v128, shift: v128, factor: v128): v128 {
  return f64x2.mul(f64x2.sub(x, shift), factor);
}

/** The whole part of a one-hot code. Adding 2^52 leaves that in the low bits, without the checks of a conversion. */
export function codeAt(address: usize): usize {
  return usize(reinterpret<u64>(floor(load<f64>(address)) + 4503599627370496.0));
}

/** The address of the double at one of a packed row's four positions. */
export function packedSlot(array: usize, row: usize, lane: usize): usize {
  return array + (usize(load<u16>(row + (lane << 1))) << 3);
}
