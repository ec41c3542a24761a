/** The exponentials of many numbers, bit-identical to `Math.exp`, so that a row scores the same alone as in a batch. */
import { columnKernel } from "../kernels/column-kernel.js";
import { doublesAt } from "../kernels/kernel.js";
import { Operands } from "../kernels/operands.js";

/** For fewer numbers than this, a plain loop is quicker than a call of the kernel. */
const MIN_KERNEL_DOUBLES = 256;

const SAMPLES = 1024;

let kernelAgrees: boolean | undefined;

/** Replaces the first `count` values with their exponentials. */
export function exponentiate(values: Float64Array, count: number): void {
  const paired = count >= MIN_KERNEL_DOUBLES && agreesWithMathExp() ? count - (count % 2) : 0;
  if (paired > 0) exponentiatePairs(values.subarray(0, paired));
  for (let k = paired; k < count; k++) values[k] = Math.exp(values[k]);
}

/**
 * Whether the kernel rounds as this build of Node does. JavaScript leaves the last bit of `Math.exp` open, and another
 * method, or a compiler that fuses multiplications with additions, changes it for many of the samples.
 */
export function agreesWithMathExp(): boolean {
  if (kernelAgrees !== undefined) return kernelAgrees;
  const samples = new Float64Array(SAMPLES).map((_, k) => (k - SAMPLES / 2) / 41);
  const results = samples.slice();
  exponentiatePairs(results);
  kernelAgrees = samples.every((sample, k) => results[k] === Math.exp(sample));
  return kernelAgrees;
}

function exponentiatePairs(array: Float64Array): void {
  const kernel = columnKernel.exports;
  Operands.for((operands) => {
    const address = operands.update(array);
    const values = doublesAt(address, array.length);
    for (let k = 0; k < values.length; ) {
      k += 2 * kernel.exponentiate(address + 8 * k, (values.length - k) / 2);
      for (const end = Math.min(k + 2, values.length); k < end; k++) values[k] = Math.exp(values[k]);
    }
  });
}
