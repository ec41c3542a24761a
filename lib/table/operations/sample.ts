import { type NumberColumn, numberColumn } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { sum } from "../../math/linalg/arrays.js";
import { streamKey } from "../../math/random.js";
import { drawUniform, maskBetween } from "../../math/selection.js";
import { param, showValue } from "../../pipeline/params/params.js";
import { Transformer } from "../../pipeline/transformer.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref, Scope } from "../../plan/graph.js";

const params = {
  from: param.double("Inclusive lower bound of the random draws that are kept.", { min: 0, max: 1 }).required(),
  to: param.double("Exclusive upper bound of the random draws that are kept.", { min: 0, max: 1 }).required(),
  seed: param.long("Seed of the random draws.").required(),
};

const DRAW = "random draw";

/** Keeps the rows whose random draw falls in a range. */
export class Sample extends Transformer<typeof params> {
  static readonly definition = { className: "pipefit.table.sample", params, internal: true };

  protected apply(frame: Frame): Frame {
    const { from, to, seed } = this.params;
    return frame.filter(drawnBetween(frame, seed, from, to));
  }
}

/** Each row's random draw, uniform on [0, 1). */
export function randomDraws(frame: Frame, seed: number | bigint): Ref<NumberColumn> {
  // A part that is split again with the same seed must get fresh draws, or it would fall entirely on one side.
  const key = streamKey(seed, drawsIn(frame.scope));
  return frame.deriveShared(`${DRAW} ${key}`, { type: "double" }, [frame.position], ([{ values }]) =>
    numberColumn(drawUniform(key, values)),
  );
}

/** A mask of the rows whose draw is at least `from` and below `to`; or with `outside`, of the others. */
export function drawnBetween(
  frame: Frame,
  seed: number | bigint,
  from: number,
  to: number,
  outside = false,
): Ref<NumberColumn> {
  const name = `between ${from} ${to} ${outside}`;
  return frame.deriveShared(name, { type: "boolean" }, [randomDraws(frame, seed)], ([{ values }]) =>
    numberColumn(maskBetween(values, from, to, outside)),
  );
}

function drawsIn(scope: Scope): number {
  if (scope.kind === "source") return 0;
  if (scope.kind === "union") return Math.max(...scope.parts.map(drawsIn));
  return drawsIn(scope.parent) + (isDrawn(scope.mask) ? 1 : 0);
}

/** Whether a column is computed from random draws alone. */
function isDrawn({ field, node }: Ref): boolean {
  if (node.kind !== "derived") return false;
  return field.name.startsWith(DRAW) || (node.inputs.length === 1 && isDrawn(node.inputs[0]));
}

/** The range of draws for each weight. Together they cover [0, 1) exactly. */
export function splitBounds(weights: readonly number[]): [from: number, to: number][] {
  const total = Array.isArray(weights) ? sum(weights) : 0;
  if (!(total > 0 && Number.isFinite(total)) || weights.some((weight) => weight < 0)) {
    throw new PipefitError(
      `randomSplit needs a list of weights of at least 0 and not all 0, but got ${showValue(weights)}.`,
    );
  }
  const edge = (index: number): number => sum(weights.slice(0, index)) / total;
  return weights.map((_, index) => [edge(index), edge(index + 1)]);
}
