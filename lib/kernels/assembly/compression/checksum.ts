/** Shortening a message without changing its CRC-32. */

/** The degree of x^300 + x^155 + x^117 + x^89 + 1, which is a multiple of the polynomial of CRC-32, in words of 16 bytes. */
const FOLD_BYTES: usize = 16 * 300;
const FOLD_BLOCK_BYTES: usize = 16384;

/** Adds to each word the earlier words that the polynomial's other terms carry to it. Those lie from `history` on. */
function foldWords(source: usize, size: usize, history: usize, target: usize): void {
  for (const end = source + size; source < end; source += 16, history += 16, target += 16) {
    const far = v128.xor(v128.load(history), v128.load(history, 16 * 89));
    const near = v128.xor(v128.load(history, 16 * 117), v128.load(history, 16 * 155));
    v128.store(target, v128.xor(v128.xor(far, near), v128.load(source)));
  }
}

/**
 * Reduces at least 4,816 bytes to `4800 + size % 16` with the same CRC-32, if that is begun with a register of 0 instead of
 * all ones. Returns where they lie in `space`, which has 24 KiB. The method is Sam Russell's "Chorba": the remainder by a
 * multiple of the polynomial that has five terms takes only exclusive ors.
 */
export function foldForChecksum(source: usize, size: usize, space: usize): usize {
  const block = space + FOLD_BYTES;
  memory.fill(space, 0, FOLD_BYTES);
  // This inverts the first four bytes, which is what the register of ones does.
  store<u32>(space, 0xffffffff);
  for (let left = (size & ~15) - FOLD_BYTES; left > 0; ) {
    const bytes = min(left, FOLD_BLOCK_BYTES);
    foldWords(source, bytes, space, block);
    memory.copy(space, space + bytes, FOLD_BYTES);
    source += bytes;
    left -= bytes;
  }
  memory.fill(block, 0, FOLD_BYTES);
  foldWords(source, FOLD_BYTES + 16, space, block + FOLD_BYTES);
  return block + FOLD_BYTES;
}
