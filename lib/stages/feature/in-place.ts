/** Support for stages whose output may, as in Spark, have the same name as its input and replace that column. */

import type { Transformer } from "../../pipeline/transformer.js";
import type { Frame } from "../../plan/frame.js";

type Pair = readonly [input: string, output: string];

function isInPlace([input, output]: Pair): boolean {
  return input.toLowerCase() === output.toLowerCase();
}

/** Adds the column that `add` creates. It replaces the input if it has the same name, and is appended otherwise. */
export function withOutput(frame: Frame, pair: Pair, add: (frame: Frame) => Frame): Frame {
  if (!isInPlace(pair)) return add(frame);
  const [output] = add(frame.select([])).columns;
  return frame.replace(pair[0], output);
}

/** Links each output column to its input. A column that replaces its input has no link. */
export function buildColumnLinks(pairs: readonly Pair[]): ReturnType<Transformer["columnLinks"]> {
  return pairs.filter((pair) => !isInPlace(pair)).map(([input, output]) => ({ inputs: [input], outputs: [output] }));
}
