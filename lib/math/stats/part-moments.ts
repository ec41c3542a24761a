/** The moments of assembled vectors, computed from their parts without writing the rows out. */

import { type AssembledColumn, assembledColumn, type Part, type PartLayout } from "../../columns/assembled.js";
import type { VectorColumn } from "../../columns/column.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { doublesAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { dot, sum } from "../linalg/arrays.js";
import { toVectors } from "../linalg/assembled.js";
import { addWeightedRows, sumsKernel } from "../linalg/products.js";
import { computeMoments, type Moments, noMoments } from "./moments.js";

/** The moments of one batch. */
export function computePartMoments(column: AssembledColumn, weights: Float64Array): Moments {
  const { size, children, layouts, shifts, factors } = column;
  // A vector part is scaled first, since its squares may overflow as it is.
  if (factors && children.some(({ layout }) => layout !== "number")) {
    return withVectors(column, (rows) => computeMoments(rows, weights));
  }
  const weight = sum(weights);
  if (weight === 0) return noMoments();
  const [mean, scatter] = [new Float64Array(size), new Float64Array(size)];
  const first = weights.findIndex((each) => each > 0);
  Operands.for((operands) => {
    const weightsAt = operands.input(weights);
    const sums = doublesAt(operands.scratch(16), 2);
    const addPart = (part: Part, layout: PartLayout, at: number): void => {
      const { width, oneHot } = layout;
      if (part.layout !== "number") {
        const own = computeMoments(part, weights);
        mean.set(own.mean, at);
        scatter.set(own.scatter, at);
      } else if (oneHot) {
        // These are summed in the same order as `weight`, so that a constant feature comes out exact.
        const counts = new Float64Array(width);
        addWeightedRows(assembledColumn([part], [layout]), doublesAt(weightsAt, weights.length), counts);
        for (let j = 0; j < width; j++) {
          const factor = factors?.[at + j] ?? 1;
          mean[at + j] = (factor * counts[j]) / weight;
          scatter[at + j] = (factor * factor * counts[j] * (weight - counts[j])) / weight;
        }
      } else {
        // As in `computeMoments`, sums are relative to an actual value, so that a constant feature comes out exact.
        const [pivot, factor] = [part.values[first], factors?.[at] ?? 1];
        sumsKernel.exports.sumDeviations(
          operands.input(part.values),
          part.length,
          pivot,
          factor,
          weightsAt,
          sums.byteOffset,
        );
        mean[at] = (pivot - (shifts?.[at] ?? 0)) * factor + sums[0] / weight;
        scatter[at] = Math.max(0, sums[1] - (sums[0] * sums[0]) / weight);
      }
    };
    for (let index = 0, at = 0; index < children.length; at += layouts[index++].width) {
      addPart(children[index], layouts[index], at);
    }
  });
  return { weight, squaredWeight: dot(weights, weights), mean, scatter };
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
