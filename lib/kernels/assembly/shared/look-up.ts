/** The 8-byte entries of a dictionary that `count` codes name. */
export function lookUp(dictionary: usize, codes: usize, count: usize, target: usize): void {
  for (const end = codes + ((count & ~3) << 2); codes < end; codes += 16, target += 32) {
    store<u64>(target, load<u64>(dictionary + (load<usize>(codes) << 3)));
    store<u64>(target, load<u64>(dictionary + (load<usize>(codes, 4) << 3)), 8);
    store<u64>(target, load<u64>(dictionary + (load<usize>(codes, 8) << 3)), 16);
    store<u64>(target, load<u64>(dictionary + (load<usize>(codes, 12) << 3)), 24);
  }
  for (const end = codes + ((count & 3) << 2); codes < end; codes += 4, target += 8) {
    store<u64>(target, load<u64>(dictionary + (load<usize>(codes) << 3)));
  }
}
