/** Whether Spark's VectorAssembler would store a vector of this size, with these values, as sparse. */
export function sparseInSpark(size: number, values: Float64Array, start: number, end: number): boolean {
  let nonZero = 0;
  for (let k = start; k < end; k++) if (values[k] !== 0) nonZero++;
  return 1.5 * (nonZero + 1) < size;
}
