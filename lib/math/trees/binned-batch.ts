import { arrayToFill } from "../../columns/memory/allocation.js";
import { bytesAt, doublesAt, intsAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";
import { growthKernel } from "./growth-kernel.js";
import { Scatterer } from "./scatter.js";
import {
  type BinnedRows,
  type CellLayout,
  type Columns,
  type HistogramTarget,
  hasDenseBytes,
  type Placement,
  type Routes,
  sizeOf,
} from "./shapes.js";

/** How a tree samples its rows: each is drawn `rate` times on average, decided by a hash of `key` and its position. */
export interface Bagging {
  readonly rate: number;
  readonly replace: boolean;
  readonly key: number;
}

/** What can be done to the rows of one placement, node by node. Every array must lie in the arena. */
export interface NodeOperations {
  /** Replaces a histogram's cells with those of the rows from `start` to `end`. Its totals cell is left empty. */
  build(histogram: Float64Array, start: number, end: number, columns: Int32Array): void;
  subtract(histogram: Float64Array, other: Float64Array): void;
  /** Puts the rows that go left first, and returns where the others start. `cut` and `sides` are as in `Routes`. */
  partition(start: number, end: number, column: number, cut: number, sides: Uint8Array): number;
}

const routeSpace = new Scratch();

/** The kernel's space for a block of rows. */
const BLOCK_BYTES = 24 * 512;

/**
 * Binned rows as the kernel sees them, for as long as the operands last. Only the most recently created instance may be
 * used. Arrays are used where they lie, and new ones are allocated in the active lifetime.
 */
export class BinnedBatch {
  private readonly exports = growthKernel.exports;
  private readonly at: Record<"weights" | "scratch" | "columns", number>;
  private scatterer?: Scatterer;

  /** `weights` is read only if the cells have a count lane. */
  constructor(
    operands: Operands,
    private readonly binned: BinnedRows,
    private readonly weights: Float64Array,
    private readonly columns: Columns,
    private readonly layout: CellLayout,
  ) {
    const { exports } = this;
    const { length, bins } = binned;
    const { binCounts, categorical, zeroBins } = columns;
    const scratch = operands.scratch(binCounts.byteLength + 16 + Math.max(BLOCK_BYTES, 8 * length));
    this.at = {
      weights: layout.countLane >= 0 ? operands.input(weights) : 0,
      columns: scratch,
      scratch: scratch + 16 * Math.ceil(binCounts.byteLength / 16),
    };
    const [offsets, entries] = binned.sparse
      ? [operands.input(binned.offsets), operands.input(binned.columns)]
      : [0, 0];
    exports.useBins(length, operands.input(bins), Math.log2(bins.BYTES_PER_ELEMENT), offsets, entries);
    if (!binned.sparse && binned.rowMajor) exports.useStrides(binCounts.length, 1);
    else exports.useStrides(1, length);
    exports.useColumns(operands.input(binCounts), operands.input(categorical), operands.input(zeroBins));
  }

  /** How often each row is drawn; null if every row is drawn once. It overwrites `space`, if given. */
  draw({ rate, replace, key }: Bagging, positions: Float64Array, space?: Uint8Array | null): Uint8Array | null {
    if (rate === 1 && !replace) return null;
    // The cumulative probability of each number of draws, scaled to 2^31. The Poisson tail beyond 14 is negligible.
    const limits = new Uint32Array(16).fill(2 ** 31);
    if (!replace) limits[0] = (1 - rate) * 2 ** 31;
    for (let k = 0, term = Math.exp(-rate), total = 0; replace && k < 15; term *= rate / ++k) {
      total += term;
      limits[k] = Math.round(total * 2 ** 31);
    }
    const counts = space ?? arrayToFill<Uint8Array>(Uint8Array, this.binned.length);
    Operands.for((operands) => {
      this.exports.useRows(0, operands.output(counts), 0, 0, 0);
      this.exports.draw(operands.input(positions), key, operands.input(limits));
    });
    return counts;
  }

  /** Places the rows whose count is not 0 at the root. It overwrites `space`, if given, which has room for every row. */
  place(counts: Uint8Array | null, space?: Int32Array): Placement {
    const rows = Operands.for((operands) => {
      const listed = space ? operands.output(space) : this.at.scratch;
      this.exports.useRows(listed, operands.input(counts), 0, 0, 0);
      const length = this.exports.listDrawn();
      if (space) return space.subarray(0, length);
      const own = arrayToFill<Int32Array>(Int32Array, length);
      own.set(intsAt(listed, length));
      return own;
    });
    return { rows, counts, groups: Int32Array.of(0, 0, rows.length), known: 1 };
  }

  /** Moves rows down through whatever splits the tree has gained since they were placed. */
  descend(placement: Placement, routes: Routes): void {
    if (placement.known === sizeOf(routes)) return;
    const { rows, groups } = placement;
    Operands.for((operands) => {
      this.exports.useRows(operands.update(rows), 0, 0, 0, this.at.scratch);
      const maxGroups = Math.min(rows.length, sizeOf(routes));
      const [first, nodes, sides, reached] = routeSpace.reserve(
        groups.byteLength,
        routes.nodes.byteLength,
        routes.sides.length,
        12 * maxGroups,
      );
      intsAt(first, groups.length).set(groups);
      intsAt(nodes, routes.nodes.length).set(routes.nodes);
      if (routes.sides.length > 0) bytesAt(sides, routes.sides.length).set(routes.sides);
      const end = this.exports.descend(first, first + groups.byteLength, nodes, sides, reached);
      placement.groups = intsAt(reached, ((end >>> 0) - reached) / 4).slice();
    });
    placement.known = sizeOf(routes);
  }

  /**
   * Adds rows to histograms. Sparse rows skip the bin of 0 and fill the totals cell, from which that bin is derived
   * later. Dense rows fill the totals cell only when there is no column to derive it from.
   */
  fill(
    placement: Placement,
    targets: Float64Array,
    histogramTargets: readonly HistogramTarget[],
    histograms: Float64Array,
  ): void {
    const { binned, layout } = this;
    const inKernel = hasDenseBytes(binned);
    if (inKernel) {
      Operands.for((operands) => {
        this.useRows(operands, placement, targets);
        const histogramsAt = operands.update(histograms);
        const chosen = intsAt(this.at.columns, this.columns.binCounts.length);
        for (const { start, end, columns, from } of histogramTargets) {
          chosen.set(columns);
          this.addRows(start, end, this.at.columns, columns.length, histogramsAt + 8 * from);
        }
      });
    }
    for (const histogramTarget of histogramTargets) {
      if (inKernel && histogramTarget.columns.length > 0) continue;
      this.scatterer ??= new Scatterer(binned, this.weights, this.columns.binCounts, layout);
      this.scatterer.add(placement, targets, histogramTarget, histograms);
    }
  }

  /** Lets `action` work on a placement of dense bytes. It must call no other method of the batch. */
  withNodes<T>(placement: Placement, targets: Float64Array, action: (nodes: NodeOperations) => T): T {
    const { exports } = this;
    return Operands.for((operands) => {
      const rows = operands.update(placement.rows);
      exports.useRows(
        rows,
        operands.input(placement.counts),
        this.at.weights,
        operands.input(targets),
        this.at.scratch,
      );
      return action({
        build: (histogram, start, end, columns) => {
          exports.clear(histogram.byteOffset, histogram.byteLength);
          this.addRows(start, end, columns.byteOffset, columns.length, histogram.byteOffset);
        },
        subtract: (histogram, other) => exports.subtract(histogram.byteOffset, other.byteOffset, other.byteLength),
        partition: (start, end, column, cut, sides) => exports.partitionRows(start, end, column, cut, sides.byteOffset),
      });
    });
  }

  /** Returns the bins of some rows, which must be column-major bytes, in row-major order on the heap. */
  copyBins(rows: Int32Array): Uint8Array {
    const { length } = this.columns.binCounts;
    return Operands.for((operands) => {
      const copy = operands.scratch(rows.length * length);
      this.exports.useRows(operands.input(rows), 0, 0, 0, 0);
      this.exports.copyBins(0, rows.length, length, copy);
      return bytesAt(copy, rows.length * length).slice();
    });
  }

  /** Adds to each node's entry of `squares` the weighted squares of its rows' targets. */
  addSquares(placement: Placement, targets: Float64Array, squares: Float64Array): void {
    const { groups } = placement;
    const count = groups.length / 3;
    Operands.for((operands) => {
      this.useRows(operands, placement, targets);
      const [groupsAt, sumsAt] = [operands.input(groups), operands.scratch(8 * count)];
      this.exports.sumSquares(groupsAt, groupsAt + groups.byteLength, sumsAt);
      const sums = doublesAt(sumsAt, count);
      for (let group = 0; group < count; group++) squares[groups[3 * group]] += sums[group];
    });
  }

  /** Adds to each placed row's margin its node's entry of `steps`. */
  addSteps({ rows, groups }: Placement, steps: Float64Array, margins: Float64Array): void {
    Operands.for((operands) => {
      this.exports.useRows(operands.input(rows), 0, 0, 0, 0);
      const groupsAt = operands.input(groups);
      this.exports.addSteps(groupsAt, groupsAt + groups.byteLength, operands.input(steps), operands.update(margins));
    });
  }

  private useRows(operands: Operands, { rows, counts }: Placement, targets: Float64Array): void {
    const { weights, scratch } = this.at;
    this.exports.useRows(operands.input(rows), operands.input(counts), weights, operands.input(targets), scratch);
  }

  private addRows(start: number, end: number, columns: number, count: number, histogram: number): void {
    const { width, classes, countLane } = this.layout;
    this.exports.addRows(start, end, columns, columns + 4 * count, histogram + 8 * width, width, classes, countLane);
  }
}
