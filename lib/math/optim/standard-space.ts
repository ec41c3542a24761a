/**
 * The space in which a solver works: each feature divided by its standard deviation and, where an intercept can compensate,
 * centered. The rows are never rescaled; points and derivatives are transformed instead.
 */
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import type { Evaluation } from "./descent.js";
import { type Derivatives, outputPairs } from "./pass.js";
import { newVector, solverKernel, vectorAt } from "./vectors.js";

type Products = [gram: number, edge: number, corner: number, size: number];
type Block = [block: number, mirror: number, stride: number];

const kernel = new Kernel<{
  standardizeBlock(...args: [...Products, origins: number, scales: number, weight: number, ...Block]): void;
}>("matrices");

/** The feature `(x - origin) * scale`, for each x. A feature that never varies has the scale 0. */
export interface StandardSpace {
  readonly scales: Float64Array;
  readonly origins: Float64Array;
}

/** The model's coefficients at a point, in terms of the raw features. Both hold for each output its features, then its intercept. */
export function termsAt({ scales, origins }: StandardSpace, point: Float64Array): Float64Array {
  const bytes = scales.byteLength;
  return newVector(point.length, (terms, operands) => {
    const [space, from] = [[vectorAt(operands, scales), vectorAt(operands, origins)], vectorAt(operands, point)];
    for (let start = 0; start < point.byteLength; start += bytes + 8) {
      solverKernel.exports.toTerms(bytes, ...space, from + start, terms + start);
    }
  });
}

/** The mean loss and its derivatives in the standard space, from their sums over raw rows of this total weight. */
export function evaluationIn(space: StandardSpace, sums: Derivatives, weight: number): Evaluation {
  const { scales, origins } = space;
  const bytes = scales.byteLength;
  const gradient = newVector(sums.gradient.length, (target, operands) => {
    const [raw, from] = [[vectorAt(operands, scales), vectorAt(operands, origins)], operands.input(sums.gradient)];
    for (let start = 0; start < sums.gradient.byteLength; start += bytes + 8) {
      solverKernel.exports.toGradient(bytes, ...raw, from + start, weight, target + start);
    }
  });
  const hessian = sums.hessian.length > 0 ? hessianIn(space, sums, weight) : undefined;
  return { value: sums.value / weight, gradient, hessian };
}

function hessianIn({ scales, origins }: StandardSpace, sums: Derivatives, weight: number): Float64Array {
  const size = scales.length;
  const width = size + 1;
  const unknowns = sums.hessian.length === 1 ? width : sums.gradient.length;
  const hessian = new Float64Array(unknowns * unknowns);
  Operands.for((operands) => {
    const [target, originsAt, scalesAt] = [operands.output(hessian), operands.input(origins), operands.input(scales)];
    const blockAt = (k: number, l: number): number => target + 8 * width * (k * unknowns + l);
    for (const [index, [k, l]] of outputPairs(unknowns / width).entries()) {
      const { gram, edge, corner } = sums.hessian[index];
      const products = [operands.input(gram), operands.input(edge), corner, size] as const;
      kernel.exports.standardizeBlock(...products, originsAt, scalesAt, weight, blockAt(k, l), blockAt(l, k), unknowns);
    }
  });
  return hessian;
}
