/**
 * The space in which a solver works: each feature divided by its standard deviation and, where an intercept can compensate,
 * centered. The rows are never rescaled; points and derivatives are transformed instead.
 */
import type { Evaluation } from "./descent.js";
import { type Derivatives, outputPairs } from "./pass.js";

/** The feature `(x - origin) * scale`, for each x. A feature that never varies has the scale 0. */
export interface StandardSpace {
  readonly scales: Float64Array;
  readonly origins: Float64Array;
}

/** The model's coefficients at a point, in terms of the raw features. Both hold for each output its features, then its intercept. */
export function termsAt({ scales, origins }: StandardSpace, point: Float64Array): Float64Array {
  const size = scales.length;
  const terms = new Float64Array(point.length);
  for (let start = 0; start < point.length; start += size + 1) {
    let intercept = point[start + size];
    for (let j = 0; j < size; j++) {
      terms[start + j] = point[start + j] * scales[j];
      intercept -= terms[start + j] * origins[j];
    }
    terms[start + size] = intercept;
  }
  return terms;
}

/** The mean loss and its derivatives in the standard space, from their sums over raw rows of this total weight. */
export function evaluationIn(space: StandardSpace, sums: Derivatives, weight: number): Evaluation {
  const { scales, origins } = space;
  const size = scales.length;
  const gradient = new Float64Array(sums.gradient.length);
  for (let start = 0; start < gradient.length; start += size + 1) {
    const slope = sums.gradient[start + size];
    for (let j = 0; j < size; j++) {
      gradient[start + j] = (scales[j] * (sums.gradient[start + j] - origins[j] * slope)) / weight;
    }
    gradient[start + size] = slope / weight;
  }
  const hessian = sums.hessian.length > 0 ? hessianIn(space, sums, weight) : undefined;
  return { value: sums.value / weight, gradient, hessian };
}

function hessianIn({ scales, origins }: StandardSpace, sums: Derivatives, weight: number): Float64Array {
  const size = scales.length;
  const width = size + 1;
  const unknowns = sums.hessian.length === 1 ? width : sums.gradient.length;
  const hessian = new Float64Array(unknowns * unknowns);
  for (const [index, [k, l]] of outputPairs(unknowns / width).entries()) {
    const { gram, edge, corner } = sums.hessian[index];
    const put = (i: number, j: number, sum: number): void => {
      hessian[(k * width + i) * unknowns + l * width + j] = sum / weight;
      hessian[(k * width + j) * unknowns + l * width + i] = sum / weight;
      hessian[(l * width + i) * unknowns + k * width + j] = sum / weight;
      hessian[(l * width + j) * unknowns + k * width + i] = sum / weight;
    };
    for (let i = 0; i < size; i++) {
      const centered = edge[i] - origins[i] * corner;
      for (let j = i; j < size; j++) {
        put(i, j, scales[i] * scales[j] * (gram[i * size + j] - origins[i] * edge[j] - origins[j] * centered));
      }
      put(i, size, scales[i] * centered);
    }
    put(size, size, corner);
  }
  return hessian;
}
