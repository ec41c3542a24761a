/** For the stages that, as in Spark, may give an output its input's name, and so replace that column. */

import type { Transformer } from "../../pipeline/transformer.js";
import type { Frame } from "../../plan/frame.js";

type Pair = readonly [input: string, output: string];

function isInPlace([input, output]: Pair): boolean {
  return input.toLowerCase() === output.toLowerCase();
}

/** The frame with the one column that `add` adds: in the input's place if it has that name, or else at the end. */
export function withOutput(frame: Frame, pair: Pair, add: (frame: Frame) => Frame): Frame {
  if (!isInPlace(pair)) return add(frame);
  const [output] = add(frame.select([])).columns;
  return frame.replace(pair[0], output);
}

/** Which columns are made from which. One that is made from itself has no link. */
export function linksOf(pairs: readonly Pair[]): ReturnType<Transformer["columnLinks"]> {
  return pairs.filter((pair) => !isInPlace(pair)).map(([input, output]) => ({ inputs: [input], outputs: [output] }));
}
