import type { AssembledColumn } from "../../columns/assembled.js";
import { doublesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { addInto } from "./arrays.js";
import { factorsOperand, type PartsTable, partsTable, shiftsOperand } from "./parts.js";
import { addToTriangle } from "./triangle.js";
import { weightsOperand } from "./weights.js";

type Panel = [panel: number, stripBytes: number];

const kernel = new Kernel<{
  fillPanel(...args: [...PartsTable, shifts: number, factors: number, rows: number, count: number, ...Panel]): void;
  addPanelProduct(
    ...args: [...Panel, strips: number, count: number, weights: number, weighted: number, gram: number, sums: number]
  ): void;
}>("matrices");

/** Rows in a panel: few enough that a narrow one stays in the processor's first cache. Being odd spreads the strips over that. */
const PANEL_ROWS = 97;

/**
 * Adds the sum of `weight x x'` to the packed triangle `gram`, and that of `weight x` to `sums`. The
 * parts must be numbers or dense. `weights` has one for each of `rows`, which is all of them unless it is given.
 */
export function addGram(
  column: AssembledColumn,
  weights: Float64Array,
  { gram, edge }: { readonly gram: Float64Array; readonly edge: Float64Array },
  rows?: Int32Array,
): void {
  const { size } = column;
  const strips = Math.ceil(size / 4);
  const [width, stripBytes] = [4 * strips, 32 * PANEL_ROWS];
  Operands.for((operands) => {
    const [table, parts] = partsTable(operands, column);
    const [shifts, factors] = [shiftsOperand(operands, column), factorsOperand(operands, column, column.factors)];
    const [panel, weighted] = [operands.zeros(strips * stripBytes), operands.scratch(stripBytes)];
    const [gramAt, edgeAt] = [operands.zeros(8 * width * width), operands.zeros(8 * width)];
    const weightsAt = weightsOperand(operands, weights);
    const rowsAt = rows ? operands.input(rows) : listAllRows(operands, weights.length);
    const { fillPanel, addPanelProduct } = kernel.exports;
    for (let start = 0; start < weights.length; start += PANEL_ROWS) {
      const count = Math.min(PANEL_ROWS, weights.length - start);
      fillPanel(table, parts, shifts, factors, rowsAt + 4 * start, count, panel, stripBytes);
      addPanelProduct(panel, stripBytes, strips, count, weightsAt + 8 * start, weighted, gramAt, edgeAt);
    }
    addToTriangle(size, gram, doublesAt(gramAt, width * width));
    addInto(edge, doublesAt(edgeAt, size));
  });
}

function listAllRows(operands: Operands, length: number): number {
  const rows = intsAt(operands.scratch(4 * length), length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows.byteOffset;
}
