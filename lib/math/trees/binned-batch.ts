import { arrayToFill, heapBytesToFill } from "../../columns/memory/allocation.js";
import { bytesAt, doublesAt, intsAt } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { growthKernel, scratchBytes } from "./growth-kernel.js";
import { Scatterer } from "./scatter.js";
import {
  type BinnedRows,
  type CellLayout,
  type Columns,
  columnsAt,
  type HistogramList,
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

/** The cumulative probability of each number of draws, scaled to 2^31; undefined if every row is drawn once. */
export function drawLimits({ rate, replace }: Bagging): Uint32Array | undefined {
  if (rate === 1 && !replace) return undefined;
  const limits = new Uint32Array(16).fill(2 ** 31);
  if (!replace) limits[0] = (1 - rate) * 2 ** 31;
  // The Poisson tail beyond 14 is negligible.
  for (let k = 0, term = Math.exp(-rate), total = 0; replace && k < 15; term *= rate / ++k) {
    total += term;
    limits[k] = Math.round(total * 2 ** 31);
  }
  return limits;
}

/** The size of the kernel's description of a batch. */
const BATCH_BYTES = 128;

/**
 * Describes binned rows to the kernel, and returns the address of that description. The kernel's `useRows` then adds
 * their list, counts, weights and targets.
 */
export function describeRows(operands: Operands, binned: BinnedRows, columns: Columns, layout: CellLayout): number {
  const { exports } = growthKernel;
  const { length, bins } = binned;
  const { binCounts, categorical, zeroBins } = columns;
  const address = operands.scratch(BATCH_BYTES);
  const [rowBins, offsets, entries] = binned.sparse
    ? [0, operands.input(binned.offsets), operands.input(binned.columns)]
    : [operands.input(binned.rowBins), 0, 0];
  exports.useBatch(address, 0);
  exports.useBins(length, operands.input(bins), Math.log2(bins.BYTES_PER_ELEMENT), rowBins, offsets, entries);
  exports.useColumns(
    binCounts.length,
    operands.input(binCounts),
    operands.input(categorical),
    operands.input(zeroBins),
  );
  exports.useCells(layout.width, layout.classes, layout.countLane);
  return address;
}

/**
 * Binned rows as the kernel sees them, for as long as the operands last. Only the most recently created instance may be
 * used. Arrays are used where they lie, and new ones are allocated in the active lifetime.
 */
export class BinnedBatch {
  private readonly exports = growthKernel.exports;
  private readonly at: Record<"weights" | "scratch", number>;
  private scatterer?: Scatterer;

  /** `weights` is read only if the cells have a count lane. */
  constructor(
    operands: Operands,
    private readonly binned: BinnedRows,
    private readonly weights: Float64Array,
    private readonly columns: Columns,
    private readonly layout: CellLayout,
  ) {
    const scratch = operands.scratch(scratchBytes(binned.length));
    this.at = { weights: layout.countLane >= 0 ? operands.input(weights) : 0, scratch };
    this.exports.useBatch(describeRows(operands, binned, columns, layout), scratch);
  }

  /** How often each row is drawn; null if every row is drawn once. It overwrites `space`, if given. */
  draw(bagging: Bagging, positions: Float64Array, space?: Uint8Array | null): Uint8Array | null {
    const limits = drawLimits(bagging);
    if (!limits) return null;
    const counts = space ?? arrayToFill<Uint8Array>(Uint8Array, this.binned.length);
    Operands.for((operands) => {
      this.exports.useRows(0, operands.output(counts), 0, 0);
      this.exports.draw(0, counts.length, operands.input(positions), bagging.key, operands.input(limits));
    });
    return counts;
  }

  /** Places the rows whose count is not 0 at the root. It overwrites `space`, if given, which has room for every row. */
  place(counts: Uint8Array | null, space?: Int32Array): Placement {
    const rows = Operands.for((operands) => {
      const listed = space ? operands.output(space) : this.at.scratch;
      this.exports.useRows(listed, operands.input(counts), 0, 0);
      const length = this.exports.listDrawn(0, this.binned.length, 1, 0);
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
    Operands.for((operands) => {
      this.exports.useRows(operands.update(placement.rows), 0, 0, 0);
      this.moveDown(operands, placement, routes);
    });
  }

  /**
   * Moves the rows of each tree down, and adds them to the histograms that `places` gives their nodes. Sparse rows skip
   * the bin of 0 and fill the totals cell, from which that bin is derived later. Dense rows fill the totals cell only
   * when there is no column to derive it from.
   */
  fill(
    trees: readonly { readonly routes: Routes; readonly places: Int32Array }[],
    placements: readonly Placement[],
    targets: Float64Array,
    list: HistogramList,
    histograms: Float64Array,
  ): void {
    const { exports } = this;
    const inKernel = hasDenseBytes(this.binned);
    Operands.for((operands) => {
      const [targetsAt, histogramsAt] = [operands.input(targets), operands.update(histograms)];
      const [starts, columnStarts] = [operands.input(list.starts), operands.input(list.columnStarts)];
      const columns = operands.input(list.columns);
      for (let tree = 0; tree < trees.length; tree++) {
        const { routes, places } = trees[tree];
        const placement = placements[tree];
        const isDone = Operands.for((own) => {
          exports.useRows(own.update(placement.rows), own.input(placement.counts), this.at.weights, targetsAt);
          const groups = this.moveDown(own, placement, routes);
          if (!inKernel) return false;
          const end = groups + placement.groups.byteLength;
          const { length } = list.columns;
          return !exports.addGroups(
            groups,
            end,
            own.input(places),
            starts,
            columnStarts,
            columns,
            length,
            histogramsAt,
          );
        });
        if (!isDone) this.scatter(placement, places, targets, list, doublesAt(histogramsAt, histograms.length));
      }
    });
  }

  /** Like `descend`, for the rows that the kernel is using. Returns the address of their groups. */
  private moveDown(operands: Operands, placement: Placement, routes: Routes): number {
    const { rows, groups } = placement;
    const size = sizeOf(routes);
    const first = operands.input(groups);
    const reached = operands.scratch(12 * Math.min(rows.length, size));
    const sides = routes.sides.length > 0 ? operands.input(routes.sides) : 0;
    const end =
      this.exports.descend(first, first + groups.byteLength, operands.input(routes.nodes), sides, reached) >>> 0;
    const copy = heapCopy(bytesAt(reached, end - reached));
    placement.groups = new Int32Array(copy.buffer, copy.byteOffset, copy.length / 4);
    placement.known = size;
    return reached;
  }

  /** Adds the groups that the kernel cannot. */
  private scatter(
    placement: Placement,
    places: Int32Array,
    targets: Float64Array,
    list: HistogramList,
    histograms: Float64Array,
  ): void {
    const { binned } = this;
    const { groups } = placement;
    this.scatterer ??= new Scatterer(binned, this.weights, this.columns.binCounts, this.layout);
    for (let k = 0; k < groups.length; k += 3) {
      const place = places[groups[k]];
      if (place < 0) continue;
      const columns = columnsAt(list, place);
      if (columns.length > 0 && hasDenseBytes(binned)) continue;
      const target = { start: groups[k + 1], end: groups[k + 2], columns, from: list.starts[place] };
      this.scatterer.add(placement, targets, target, histograms);
    }
  }

  /** Returns the bins of some rows, or of all, on the heap. They must be dense bytes, and stay column-major. */
  copyBins(rows?: Int32Array): Uint8Array {
    if (!rows) return heapCopy(this.binned.bins as Uint8Array);
    const bytes = rows.length * this.columns.binCounts.length;
    return Operands.for((operands) => {
      const copy = operands.scratch(bytes);
      this.exports.useRows(operands.input(rows), 0, 0, 0);
      this.exports.gatherBins(rows.length, copy);
      return heapCopy(bytesAt(copy, bytes));
    });
  }

  /** Adds to each node's entry of `squares` the weighted squares of its rows' targets. */
  addSquares(placement: Placement, targets: Float64Array, squares: Float64Array): void {
    const { groups } = placement;
    Operands.for((operands) => {
      this.useRows(operands, placement, targets);
      for (let k = 0; k < groups.length; k += 3) {
        squares[groups[k]] += this.exports.sumSquares(groups[k + 1], groups[k + 2]);
      }
    });
  }

  /** Adds to each placed row's margin its node's entry of `steps`. */
  addSteps({ rows, groups }: Placement, steps: Float64Array, margins: Float64Array): void {
    Operands.for((operands) => {
      this.exports.useRows(operands.input(rows), 0, 0, 0);
      const marginsAt = operands.update(margins);
      for (let k = 0; k < groups.length; k += 3) {
        this.exports.addSteps(groups[k + 1], groups[k + 2], steps[groups[k]], marginsAt);
      }
    });
  }

  private useRows(operands: Operands, { rows, counts }: Placement, targets: Float64Array): void {
    this.exports.useRows(operands.input(rows), operands.input(counts), this.at.weights, operands.input(targets));
  }
}

function heapCopy(bytes: Uint8Array): Uint8Array {
  const copy = heapBytesToFill(bytes.length);
  copy.set(bytes);
  return copy;
}
