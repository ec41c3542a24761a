import { bytesOf } from "../../columns/bytes.js";
import { bytesAt, doublesAt, intsAt, Kernel } from "../../kernels/kernel.js";
import { Scratch } from "../../kernels/scratch.js";
import { Scatterer } from "./scatter.js";
import {
  type BinnedRows,
  type CellLayout,
  type Columns,
  type HistogramTarget,
  type Placement,
  type Routes,
  sizeOf,
} from "./shapes.js";

type Exports = Record<
  "useBins" | "useColumns" | "useRows" | "draw" | "listDrawn" | "descend" | "sumSquares" | "addSteps" | "addRows",
  (...args: number[]) => number
>;

type Numbers = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float64Array;

/** How a tree samples its rows: each is drawn `rate` times on average, decided by a hash of `key` and its position. */
export interface Bagging {
  readonly rate: number;
  readonly replace: boolean;
  readonly key: number;
}

const kernel = new Kernel<Exports>("growth");
const batchSpace = new Scratch();
const callSpace = new Scratch();

/** Rows of a batch are numbered in 16 bits. */
const MAX_ROWS = 2 ** 16;

/** Copying this many doubles of histograms to the kernel and back takes about as long as it saves on one update. */
const DOUBLES_PER_UPDATE = 4;

/** A batch of binned rows in the kernel's memory. Only the most recently created instance may be used. */
export class BinnedBatch {
  private readonly at: Record<"rows" | "counts" | "weights" | "targets" | "scratch", number>;
  private placement?: Placement;
  private targets?: Float64Array;
  private scatterer?: Scatterer;

  /** `weights` is read only if the cells have a count lane. */
  constructor(
    private readonly binned: BinnedRows,
    private readonly weights: Float64Array,
    private readonly columns: Columns,
    private readonly layout: CellLayout,
  ) {
    const { length, bins } = binned;
    if (length > MAX_ROWS) throw new Error(`a batch has ${length} rows, but the maximum is ${MAX_ROWS}`);
    const weighted = layout.countLane >= 0;
    const sources = [
      bins,
      columns.binCounts,
      columns.categorical,
      columns.zeroBins,
      weights.subarray(0, weighted ? length : 0),
    ];
    if (binned.sparse) sources.push(binned.offsets, binned.columns);
    const [rows, counts, targets, scratch, ...copies] = batchSpace.reserve(
      ...[2 * length + 2, length, 8 * length, 20 * length, ...sources.map((source) => source.byteLength)],
    );
    for (const [k, source] of sources.entries()) copyIn(source, copies[k]);
    this.at = { rows, counts, targets, scratch, weights: weighted ? copies[4] : 0 };
    const [offsets, entries] = binned.sparse ? copies.slice(5) : [0, 0];
    kernel.exports.useBins(length, copies[0], Math.log2(bins.BYTES_PER_ELEMENT), offsets, entries);
    kernel.exports.useColumns(copies[1], copies[2], copies[3]);
  }

  /** How often each row is drawn; null if every row is drawn once. */
  draw({ rate, replace, key }: Bagging, positions: Float64Array): Uint8Array | null {
    if (rate === 1 && !replace) return null;
    // The cumulative probability of each number of draws, scaled to 2^31. The Poisson tail beyond 14 is negligible.
    const limits = new Uint32Array(16).fill(2 ** 31);
    if (!replace) limits[0] = (1 - rate) * 2 ** 31;
    for (let k = 0, term = Math.exp(-rate), total = 0; replace && k < 15; term *= rate / ++k) {
      total += term;
      limits[k] = Math.round(total * 2 ** 31);
    }
    const [positionsAt, limitsAt] = this.extra([positions, limits]);
    this.useRows(true);
    kernel.exports.draw(positionsAt, key, limitsAt);
    return bytesAt(this.at.counts, this.binned.length).slice();
  }

  /** Places the rows whose count is not 0 at the root. */
  place(counts: Uint8Array | null): Placement {
    if (counts) copyIn(counts, this.at.counts);
    this.useRows(counts !== null);
    const rows = new Uint16Array(kernel.exports.listDrawn());
    this.placement = { rows: copyOut(this.at.rows, rows), counts, groups: Int32Array.of(0, 0, rows.length), known: 1 };
    return this.placement;
  }

  /** Moves rows down through whatever splits the tree has gained since they were placed. */
  descend(placement: Placement, routes: Routes): void {
    if (placement.known === sizeOf(routes)) return;
    const { rows, groups } = this.load(placement);
    const [groupsAt, nodes, sides, reached] = this.extra([groups, routes.nodes, routes.sides], 12 * rows.length);
    const end = kernel.exports.descend(groupsAt, groupsAt + groups.byteLength, nodes, sides, reached) >>> 0;
    copyOut(this.at.rows, rows);
    placement.groups = intsAt(reached, (end - reached) / 4).slice();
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
    let [first, last, updates] = [histograms.length, 0, 0];
    for (const { start, end, columns, from, to } of histogramTargets) {
      first = Math.min(first, from);
      last = Math.max(last, to);
      updates += (end - start) * columns.length;
    }
    const span = histograms.subarray(first, last);
    const inKernel = !binned.sparse && binned.bins instanceof Uint8Array && span.length < DOUBLES_PER_UPDATE * updates;
    if (inKernel) {
      const { width, classes, countLane } = layout;
      const { binCounts } = this.columns;
      this.load(placement, targets);
      const [spanAt, columnsAt] = this.extra([span], binCounts.byteLength);
      const chosen = intsAt(columnsAt, binCounts.length);
      for (const { start, end, columns, from } of histogramTargets) {
        chosen.set(columns);
        const cells = spanAt + 8 * (from - first + width);
        kernel.exports.addRows(start, end, columnsAt, columnsAt + 4 * columns.length, cells, width, classes, countLane);
      }
      copyOut(spanAt, span);
    }
    for (const histogramTarget of histogramTargets) {
      if (inKernel && histogramTarget.columns.length > 0) continue;
      this.scatterer ??= new Scatterer(binned, this.weights, this.columns.binCounts, layout);
      this.scatterer.add(placement, targets, histogramTarget, histograms);
    }
  }

  /** Adds to each node's entry of `squares` the weighted squares of its rows' targets. */
  addSquares(placement: Placement, targets: Float64Array, squares: Float64Array): void {
    const { groups } = this.load(placement, targets);
    const [groupsAt, sums] = this.extra([groups], (8 * groups.length) / 3);
    kernel.exports.sumSquares(groupsAt, groupsAt + groups.byteLength, sums);
    for (const [group, total] of doublesAt(sums, groups.length / 3).entries()) squares[groups[3 * group]] += total;
  }

  /** Adds to each placed row's margin its node's entry of `steps`. */
  addSteps(placement: Placement, steps: Float64Array, margins: Float64Array): void {
    const { groups } = this.load(placement);
    const [groupsAt, stepsAt, marginsAt] = this.extra([groups, steps, margins]);
    kernel.exports.addSteps(groupsAt, groupsAt + groups.byteLength, stepsAt, marginsAt);
    copyOut(marginsAt, margins);
  }

  private useRows(counted: boolean): void {
    const { rows, counts, weights, targets, scratch } = this.at;
    kernel.exports.useRows(rows, counted ? counts : 0, weights, targets, scratch);
    this.placement = this.targets = undefined;
  }

  /** Targets may be changed in place, but only for a new placement. */
  private load(placement: Placement, targets?: Float64Array): Placement {
    if (placement !== this.placement) {
      copyIn(placement.rows, this.at.rows);
      if (placement.counts) copyIn(placement.counts, this.at.counts);
      this.useRows(placement.counts !== null);
      this.placement = placement;
    }
    if (targets && targets !== this.targets) copyIn(targets, this.at.targets);
    this.targets = targets ?? this.targets;
    return placement;
  }

  /**
   * Copies `arrays` into the kernel, and returns their addresses followed by that of `spare` free bytes. The addresses
   * are valid until the next call.
   */
  private extra(arrays: readonly Numbers[], spare = 0): number[] {
    const addresses = callSpace.reserve(...arrays.map((array) => array.byteLength), spare);
    for (const [k, array] of arrays.entries()) copyIn(array, addresses[k]);
    return addresses;
  }
}

function copyIn(array: Numbers, address: number): void {
  bytesAt(address, array.byteLength).set(bytesOf(array));
}

function copyOut<A extends Numbers>(address: number, array: A): A {
  bytesOf(array).set(bytesAt(address, array.byteLength));
  return array;
}
