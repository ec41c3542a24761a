/**
 * One-hot parts in their narrowest form, for a learner that reads them in many rounds. The eight bytes of a number hold
 * the 16-bit codes of four neighboring parts, each as a position within all four.
 */
import { type AssembledColumn, assembledColumn, type Part, type PartLayout } from "../../columns/assembled.js";
import { numberColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";

const kernel = new Kernel<{
  packCodes(codes: number, rows: number, width: number, first: number, none: number, lane: number): void;
}>("join");

const LANES = 4;

/** With larger codes, the bits could be those of a NaN, which a copy need not preserve. */
const MAX_PACKED_WIDTH = 0x7ff0 - LANES;

/** The same vectors, with each run of one-hot parts packed. They must have no factors and no nulls. */
export function withPackedCodes(column: AssembledColumn): AssembledColumn {
  if (!column.layouts.some(({ oneHot }) => oneHot)) return column;
  const children: Part[] = [];
  const layouts: PartLayout[] = [];
  for (let first = 0; first < column.children.length; ) {
    const { count, width } = findRun(column.layouts, first);
    // A lone part would not get smaller, and its three empty lanes would take time.
    children.push(count > 1 ? pack(column, first, count, width) : column.children[first]);
    layouts.push(count > 1 ? { width, oneHot: true, packed: true } : column.layouts[first]);
    first += Math.max(1, count);
  }
  return assembledColumn(children, layouts, column.finite);
}

/** The one-hot parts from `first` on that fit in one packed part. */
function findRun(layouts: readonly PartLayout[], first: number): { count: number; width: number } {
  let count = 0;
  let width = 0;
  for (; count < LANES && first + count < layouts.length; count++) {
    const layout = layouts[first + count];
    if (!layout.oneHot || width + layout.width > MAX_PACKED_WIDTH) break;
    width += layout.width;
  }
  return { count, width };
}

/** Each lane has a code of its own for a row without a 1, so that sums into those do not wait for each other. */
function pack({ length, children, layouts }: AssembledColumn, first: number, count: number, width: number): Part {
  const packed = doublesToFill(length);
  Operands.for((operands) => {
    const target = operands.output(packed);
    for (let lane = 0, position = 0; lane < LANES; lane++) {
      const index = first + Math.min(lane, count - 1);
      const own = lane < count ? layouts[index].width : 0;
      const codes = operands.input(children[index].values);
      kernel.exports.packCodes(codes, length, own, position, width + lane, target + 2 * lane);
      position += own;
    }
  });
  return numberColumn(packed);
}
