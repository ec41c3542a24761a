/** Skip-gram with a hierarchical softmax (Mikolov et al., 2013): a word's vector predicts the path to each neighbor in a Huffman tree. */
import { bytesOf } from "../../columns/bytes.js";
import { bytesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Scratch } from "../../kernels/scratch.js";

interface SkipGramExports {
  learnSentence(sentence: number, length: number, window: number, seed: number, rate: number, ...model: number[]): void;
}

const kernel = new Kernel<SkipGramExports>("skip-gram");
const scratch = new Scratch();

/** The path to each word in the tree. Word `w` has `steps[offsets[w]..offsets[w + 1]]`: each twice a node, plus the branch. */
export interface Paths {
  readonly offsets: Int32Array;
  readonly steps: Int32Array;
}

/** The Huffman tree of words with these counts, which must be in descending order. */
export function huffmanPaths(counts: readonly number[]): Paths {
  const words = counts.length;
  const weights = new Float64Array(2 * words - 1);
  weights.set(counts);
  const stepTo = new Int32Array(2 * words - 1);
  // Nodes are made in ascending order of weight, so the lightest is the last word left or the first node left.
  for (let made = words, word = words - 1, node = words; made < weights.length; made++) {
    for (const branch of [0, 1]) {
      const lightest = word >= 0 && (node === made || weights[word] < weights[node]) ? word-- : node++;
      weights[made] += weights[lightest];
      stepTo[lightest] = 2 * (made - words) + branch;
    }
  }
  const offsets = new Int32Array(words + 1);
  const steps: number[] = [];
  for (let word = 0; word < words; word++) {
    for (let at = word; at < weights.length - 1; at = words + (stepTo[at] >> 1)) steps.push(stepTo[at]);
    offsets[word + 1] = steps.length;
  }
  return { offsets, steps: Int32Array.from(steps) };
}

/** A sequence of words, and the seed of the windows around them. */
export interface Sentence {
  readonly words: ArrayLike<number>;
  readonly seed: number;
}

/** The training settings. `width`, the floats in a row of the weights, is a multiple of 4. */
export interface SkipGramSettings {
  readonly paths: Paths;
  readonly width: number;
  readonly window: number;
  readonly rate: number;
}

/** The kernel's table has 1000 steps from -6 to 6, and one more for a margin that rounds up to the end. */
const SIGMOID_STEPS = 1000;
let sigmoid: Float32Array | undefined;

/** Runs gradient descent over the sentences in turn. `weights` has a row for each word, and then as many for the nodes. */
export function learn(
  weights: Float32Array,
  sentences: readonly Sentence[],
  { paths, width, window, rate }: SkipGramSettings,
): void {
  sigmoid ??= new Float32Array(SIGMOID_STEPS + 1).map(
    (_, step) => 1 / (1 + Math.exp(6 - (12 * (step + 0.5)) / SIGMOID_STEPS)),
  );
  const longest = sentences.reduce((most, { words }) => Math.max(most, words.length), 0);
  const inputs = [weights, paths.offsets, paths.steps, sigmoid];
  const addresses = scratch.reserve(...inputs.map(({ byteLength }) => byteLength), 4 * width, 4 * longest);
  for (const [index, input] of inputs.entries()) bytesAt(addresses[index], input.byteLength).set(bytesOf(input));
  const [vectors, offsets, steps, table, change, sentenceAt] = addresses;
  const nodes = vectors + weights.byteLength / 2;
  const sentence = intsAt(sentenceAt, longest);
  for (const { words, seed } of sentences) {
    sentence.set(words);
    kernel.exports.learnSentence(
      sentenceAt,
      words.length,
      window,
      seed,
      rate,
      width,
      vectors,
      nodes,
      offsets,
      steps,
      table,
      change,
    );
  }
  weights.set(new Float32Array(sentence.buffer, vectors, weights.length));
}
