import { Kernel } from "../../kernels/kernel.js";

type SparseRows = [offsets: number, indices: number, values: number, rows: number];

interface LinearExports {
  addSparseGram(...args: [...SparseRows, weights: number, size: number, gram: number]): void;
  addDenseGroups(x: number, rows: number, size: number, groups: number, weights: number, sums: number): void;
  addSparseGroups(...args: [...SparseRows, size: number, groups: number, weights: number, sums: number]): void;
  exponentiate(values: number, count: number): void;
  softplus(
    ...args: [
      margins: number,
      labels: number,
      weights: number,
      rows: number,
      gap: number,
      sharpness: number,
      slopes: number,
    ]
  ): number;
}

/** The losses and sums of linear models: see kernels/assembly/linear.ts. */
export const kernel = new Kernel<LinearExports>("linear");
