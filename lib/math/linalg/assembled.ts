/** Writing assembled vectors out as dense or sparse rows. */
import { type AssembledColumn, countValues, type Features, isSparse } from "../../columns/assembled.js";
import type { DenseColumn, SparseColumn, VectorColumn } from "../../columns/column.js";
import { doublesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { checkDenseSize, denseColumn, sparseColumn } from "../../columns/vector.js";
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { factorsOperand, type PartsTable, partsTable, shiftsOperand } from "./parts.js";
import { scaleVectors } from "./sparse-rows.js";

interface JoinExports {
  joinDense(
    ...args: [...PartsTable, length: number, size: number, shifts: number, factors: number, rows: number]
  ): void;
  joinSparse(...args: [...PartsTable, length: number, offsets: number, indices: number, values: number]): number;
}

const kernel = new Kernel<JoinExports>("join");

/** The vectors as rows, which are sparse if any part is. Of several parts, a null becomes NaN in each of its positions. */
export function toVectors(column: Features): VectorColumn {
  if (column.layout !== "struct") return column;
  const { children, shifts, factors } = column;
  const [first] = children;
  const lone = children.length === 1 && first.layout !== "number" ? first : undefined;
  if (lone && !shifts && !factors) return lone;
  if (!isSparse(column)) return joinDense(column);
  const rows = lone ?? joinSparse(column);
  return factors ? scaleVectors(rows, factors) : rows;
}

/** Like `toVectors`, but a null becomes NaN in a lone part too. There must be no shifts and no factors. */
export function withNullsAsNaN(column: AssembledColumn): VectorColumn {
  return isSparse(column) ? joinSparse(column) : joinDense(column);
}

function joinDense(column: AssembledColumn): DenseColumn {
  const { length, size, factors } = column;
  checkDenseSize(length, size);
  const values = doublesToFill(length * size);
  if (length === 1) {
    joinRow(column, values);
  } else {
    Operands.for((operands) => {
      const scaling = [shiftsOperand(operands, column), factorsOperand(operands, column, factors)] as const;
      kernel.exports.joinDense(...partsTable(operands, column), length, size, ...scaling, operands.output(values));
    });
  }
  return denseColumn(length, size, values);
}

/** For a single row, plain loops are quicker than describing it to the kernel. */
function joinRow({ children, layouts, shifts, factors }: AssembledColumn, row: Float64Array): void {
  for (let index = 0, first = 0; index < children.length; index++) {
    const { valid, values } = children[index];
    const { width } = layouts[index];
    if (valid?.[0] === 0) row.fill(Number.NaN, first, first + width);
    else for (let k = 0; k < width; k++) row[first + k] = values[k];
    first += width;
  }
  if (shifts) for (let j = 0; j < row.length; j++) row[j] -= shifts[j];
  if (factors) for (let j = 0; j < row.length; j++) row[j] *= factors[j];
}

function joinSparse(column: AssembledColumn): SparseColumn {
  const { length, size, children, layouts } = column;
  let maxEntries = countValues(column);
  for (const [index, { valid }] of children.entries()) {
    maxEntries += layouts[index].width * (valid?.reduce((nulls, flag) => nulls + 1 - flag, 0) ?? 0);
  }
  const [offsets, indices, values] = [intsToFill(length + 1), intsToFill(maxEntries), doublesToFill(maxEntries)];
  const used = Operands.for((operands) => {
    const rows = [operands.output(offsets), operands.output(indices), operands.output(values)] as const;
    return kernel.exports.joinSparse(...partsTable(operands, column), length, ...rows);
  });
  return sparseColumn(size, offsets, indices.subarray(0, used), values.subarray(0, used));
}
