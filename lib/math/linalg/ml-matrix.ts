/** Loads ml-matrix, which does the dense algebra on small matrices, and converts to its matrix type. */
import { createRequire } from "node:module";
import type * as MlMatrix from "ml-matrix";

let library: typeof MlMatrix | undefined;

/**
 * The library, loaded on first use so that start-up does not pay for it. Fitting is synchronous, which rules out
 * `import()`. A bundler does not follow this call, so infra/bundle.ts adds the package to the Lambda bundle itself.
 */
export function loadMlMatrix(): typeof MlMatrix {
  library ??= createRequire(import.meta.url)("ml-matrix") as typeof MlMatrix;
  return library;
}

/** Builds an exactly symmetric matrix. `entry` is called only with `row <= column`. */
export function buildSymmetric(size: number, entry: (row: number, column: number) => number): MlMatrix.Matrix {
  const matrix = new (loadMlMatrix().Matrix)(size, size);
  for (let row = 0; row < size; row++) {
    for (let column = row; column < size; column++) {
      const value = entry(row, column);
      matrix.set(row, column, value).set(column, row, value);
    }
  }
  return matrix;
}
