/** The moments of assembled vectors, computed from their parts without writing the rows out. */

import type { AssembledColumn } from "../../columns/assembled.js";
import type { VectorColumn } from "../../columns/column.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { Operands } from "../../kernels/operands.js";
import { toVectors } from "../linalg/assembled.js";
import { partsTable } from "../linalg/parts.js";
import { sumsKernel } from "../linalg/products.js";
import { sumWeights, weightsOperand } from "../linalg/weights.js";
import { computeMoments, type Moments, noMoments } from "./moments.js";

/** The moments of one batch. */
export function computePartMoments(column: AssembledColumn, weights: Float64Array): Moments {
  const { size, children, layouts, shifts, factors } = column;
  // A vector part is scaled first, since its squares may overflow as it is.
  if (factors && children.some(({ layout }) => layout !== "number")) {
    return withVectors(column, (rows) => computeMoments(rows, weights));
  }
  if (children.length === 1 && children[0].layout !== "number") return computeMoments(children[0], weights);
  const { weight, squaredWeight } = sumWeights(weights);
  if (weight === 0) return noMoments();
  const [mean, scatter] = [new Float64Array(size), new Float64Array(size)];
  const pivot = weights.findIndex((each) => each > 0);
  Operands.for((operands) => {
    const [table, count] = partsTable(operands, column);
    const rows = [column.length, weightsOperand(operands, weights), weight, pivot] as const;
    const arrays = [
      operands.input(shifts),
      operands.input(factors),
      operands.update(mean),
      operands.output(scatter),
    ] as const;
    sumsKernel.exports.partMoments(table, count, ...rows, ...arrays);
  });
  for (let index = 0, at = 0; index < children.length; at += layouts[index++].width) {
    const part = children[index];
    if (part.layout === "number") continue;
    const own = computeMoments(part, weights);
    mean.set(own.mean, at);
    scatter.set(own.scatter, at);
  }
  return { weight, squaredWeight, mean, scatter };
}

/** Gives `compute` the vectors as rows, which are freed afterwards. What it allocates itself is not. */
export function withVectors<T>(column: AssembledColumn, compute: (rows: VectorColumn) => T): T {
  const lifetime = new Lifetime();
  try {
    return compute(lifetime.run(() => toVectors(column)));
  } finally {
    lifetime.end();
  }
}
