/** Checking that numbers lie in a range. */
import { columnKernel } from "../kernels/column-kernel.js";
import { Operands } from "../kernels/operands.js";

/** The numbers from `min` to `max`, or with `whole` only the whole ones. NaN is in no range. */
export interface NumberRange {
  readonly min: number;
  readonly max: number;
  readonly whole?: boolean;
}

/** The index of the first value that is not in a range, or -1. */
export function firstOutside(values: Float64Array, { min, max, whole = false }: NumberRange): number {
  const { length } = values;
  if (length === 0) return -1;
  if (Operands.for((operands) => columnKernel.exports.allWithin(operands.input(values), length, min, max, whole)))
    return -1;
  return values.findIndex((value) => !(value >= min && value <= max) || (whole && value !== Math.floor(value)));
}
