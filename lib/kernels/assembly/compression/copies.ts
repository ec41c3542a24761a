/** The two steps of every LZ77 decoder. Both move 16 bytes at a time, and so may write up to 15 more than asked. */

export function copyLiteral(target: usize, source: usize, length: usize): void {
  if (length <= 16) v128.store(target, v128.load(source));
  else if (length > 256) memory.copy(target, source, length);
  else for (let k: usize = 0; k < length; k += 16) v128.store(target + k, v128.load(source + k));
}

/** Repeats what was written `distance` bytes ago, which may overlap what is being written. */
export function copyMatch(target: usize, distance: usize, length: usize): void {
  const source = target - distance;
  if (distance >= 16 || length <= distance) {
    for (let k: usize = 0; k < length; k += 16) v128.store(target + k, v128.load(source + k));
    return;
  }
  // Lane k takes byte `k % distance`. A lane that is below the step wraps around to a larger number, and so stays.
  let lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (let shift = 3; shift >= 0; shift--)
    lanes = i8x16.min_u(lanes, i8x16.sub(lanes, i8x16.splat(i8(distance << shift))));
  const pattern = i8x16.swizzle(v128.load(source), lanes);
  const step = 15 - usize(i8x16.extract_lane_u(lanes, 15));
  for (let k: usize = 0; k < length; k += step) v128.store(target + k, pattern);
}
