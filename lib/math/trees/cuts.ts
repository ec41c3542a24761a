/** Narrows the cuts of a histogram's continuous columns down to the few that may have the highest gain. */
import { doublesAt, intsAt } from "../../kernels/kernel.js";
import type { Operands } from "../../kernels/operands.js";
import { growthKernel } from "./growth-kernel.js";
import type { CellLayout, Columns } from "./shapes.js";

/** How cuts are compared, and what each side must have. */
export interface CutRules {
  readonly layout: CellLayout;
  readonly entropy: boolean;
  /** The relative error of a sum. A smaller difference between means is no gain. */
  readonly rounding: number;
  readonly minCount: number;
  readonly minWeight: number;
  /** A side with at most this share of the node's weight counts as empty. */
  readonly noShare: number;
}

/** The doubles of an entry that precede its cell: the position of its column among the list's, and its last left bin. */
export const CUT_HEADER = 2;

/** In a node of two rows, every column has an equally good cut. This many more fit. */
const SPARE_ENTRIES = 64;

/** Space for some numbered shortlists, for as long as the operands last. Each covers consecutive columns of a histogram. */
export class CutShortlists {
  /** All the lists. An entry is a header and the cell of the cut's left side. */
  readonly doubles: Float64Array;
  /** The address of the rules, as the kernel reads them. */
  readonly rulesAt: number;
  private readonly width: number;
  private readonly capacity: number;
  private readonly listLength: number;

  /** There are `lists` lists, each for at most `listColumns` columns. */
  constructor(
    operands: Operands,
    { binCounts, categorical }: Columns,
    { layout, entropy, rounding, minCount, minWeight, noShare }: CutRules,
    lists: number,
    readonly listColumns: number,
  ) {
    const { width, classes, countLane } = layout;
    this.width = width;
    this.capacity = listColumns + SPARE_ENTRIES;
    this.listLength = 2 + 2 * width + this.capacity * (CUT_HEADER + width);
    this.doubles = doublesAt(operands.scratch(8 * lists * this.listLength), lists * this.listLength);
    this.rulesAt = operands.scratch(64);
    const columnsAt = [operands.input(binCounts), operands.input(categorical)];
    doublesAt(this.rulesAt, 4).set([minCount, minWeight, rounding, noShare]);
    intsAt(this.rulesAt + 32, 7).set([8 * width, classes, countLane, Number(entropy), ...columnsAt, this.capacity]);
  }

  /** Fills the first list from a whole histogram. Both arrays must lie in the arena. */
  fill({ byteOffset }: Float64Array, columns: Int32Array): void {
    const cells = byteOffset + 8 * this.width;
    growthKernel.exports.shortlist(
      this.rulesAt,
      byteOffset,
      cells,
      columns.byteOffset,
      columns.length,
      this.address(0),
    );
  }

  /** Where the kernel writes a list. */
  address(list: number): number {
    return this.doubles.byteOffset + 8 * list * this.listLength;
  }

  /** The number of entries in a list, or -1 if too many cuts are tied. */
  count(list: number): number {
    const count = this.doubles[list * this.listLength];
    return count > this.capacity ? -1 : count;
  }

  /** Where `doubles` has the cell of all the node's rows, if a histogram pass wrote the list. */
  totals(list: number): number {
    return list * this.listLength + 2;
  }

  /** Where `doubles` has the first entry of a list. They are in the histogram's order. */
  firstEntry(list: number): number {
    return this.totals(list) + 2 * this.width;
  }
}
