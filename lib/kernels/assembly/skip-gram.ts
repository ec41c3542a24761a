/** The sigmoid is read from a table of this many steps over (-LIMIT, LIMIT). Outside it, a node is not updated. */
const STEPS: f32 = 1000;
const LIMIT: f32 = 6;

function at(array: usize, index: i32): usize {
  return array + (usize(index) << 2);
}

/** Updates the vector of one context word, and the nodes on the path to the word that it is to predict. */
function learnPair(
  context: usize,
  path: usize,
  end: usize,
  nodes: usize,
  stride: usize,
  sigmoid: usize,
  change: usize,
  rate: f32,
): void {
  for (let k: usize = 0; k < stride; k += 16) v128.store(change + k, f32x4.splat(0));
  for (; path < end; path += 4) {
    const step = load<u32>(path);
    const node = nodes + usize(step >>> 1) * stride;
    let sums = f32x4.splat(0);
    for (let k: usize = 0; k < stride; k += 16)
      sums = f32x4.add(sums, f32x4.mul(v128.load(context + k), v128.load(node + k)));
    const margin =
      f32x4.extract_lane(sums, 0) +
      f32x4.extract_lane(sums, 1) +
      (f32x4.extract_lane(sums, 2) + f32x4.extract_lane(sums, 3));
    if (!(abs(margin) < LIMIT)) continue;
    const chance = load<f32>(at(sigmoid, i32((margin + LIMIT) * (STEPS / LIMIT / 2))));
    const gain = f32x4.splat((f32(step & 1) - chance) * rate);
    for (let k: usize = 0; k < stride; k += 16) {
      const weights = v128.load(node + k);
      v128.store(change + k, f32x4.add(v128.load(change + k), f32x4.mul(gain, weights)));
      v128.store(node + k, f32x4.add(weights, f32x4.mul(gain, v128.load(context + k))));
    }
  }
  for (let k: usize = 0; k < stride; k += 16)
    v128.store(context + k, f32x4.add(v128.load(context + k), v128.load(change + k)));
}

/**
 * Gradient descent over one sentence of `length` word numbers. `vectors` and `nodes` have rows of `width` floats, a
 * multiple of 4. Word `w` has the steps `paths[pathOffsets[w]..pathOffsets[w + 1]]`: each twice a node, plus the branch.
 */
export function learnSentence(
  sentence: usize,
  length: i32,
  window: i32,
  seed: u32,
  rate: f32,
  width: i32,
  vectors: usize,
  nodes: usize,
  pathOffsets: usize,
  paths: usize,
  sigmoid: usize,
  change: usize,
): void {
  const stride = usize(width) << 2;
  for (let center = 0; center < length; center++) {
    const word = load<i32>(at(sentence, center));
    const path = at(paths, load<i32>(at(pathOffsets, word)));
    const end = at(paths, load<i32>(at(pathOffsets, word + 1)));
    // A random window size makes near words count more than far ones.
    seed = seed * 1664525 + 1013904223;
    const radius = min(length, 1 + i32((u64(seed) * u64(window)) >>> 32));
    for (let other = max(0, center - radius); other <= min(length - 1, center + radius); other++) {
      const context = vectors + usize(load<i32>(at(sentence, other))) * stride;
      if (other !== center) learnPair(context, path, end, nodes, stride, sigmoid, change, rate);
    }
  }
}
