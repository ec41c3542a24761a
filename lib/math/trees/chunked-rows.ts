/**
 * Gathered rows, divided into chunks that threads work on independently: see kernels/assembly/trees/tasks.ts. The chunks
 * depend only on the number of rows, so results do not depend on the threads.
 */
import { bytesAt, doublesAt, intsAt } from "../../kernels/kernel.js";
import type { Operands } from "../../kernels/operands.js";
import { runPass, threadCount } from "../../kernels/threads.js";
import { type Bagging, describeRows, drawLimits } from "./binned-batch.js";
import { growthKernel, scratchBytes, type TaskName } from "./growth-kernel.js";
import { describeLoss, type Loss, type LossArrays } from "./losses.js";
import type { BinnedRows, CellLayout, Columns } from "./shapes.js";

/** The address of where each chunk has the rows of one node. */
export type Ranges = number;

/** The bytes of a node's ranges for one chunk. */
export const RANGE_BYTES = 16;

/** The maximum number of splits in one move. It may have twice as many leaves, and as many again that were not split. */
export const MAX_SPLITS = 128;
const MAX_LEAVES = 3 * MAX_SPLITS;
const SPLIT_WORDS = 5;

/** The rows of a chunk stay in the L2 cache. */
const MAX_CHUNK_ROWS = 2 ** 14;
const MIN_CHUNK_ROWS = 2 ** 13;

/** The approximate nanoseconds for each row of a pass. */
const ROW_COST = 2;

/** The values of gathered rows, besides their bins. Those that are not needed are undefined. */
export interface ChunkedValues {
  readonly targets: Float64Array;
  readonly weights?: Float64Array;
  readonly positions?: Float64Array;
  /** 1 for the rows that are never drawn. */
  readonly heldOut?: Float64Array;
  /** Of boosting. Each leaf adds its step to the margins of its rows, whether or not they were drawn. */
  readonly margins?: Float64Array;
}

/** Places and moves dense bytes, for as long as the operands last. Arrays that change must lie in the arena. */
export class ChunkedRows {
  readonly length: number;
  readonly chunks: number;
  /** The kernel's description of the rows. */
  readonly address: number;
  private readonly chunkRows: number;
  private readonly at: Record<keyof ChunkedValues | "list" | "counts" | "limits" | "sides" | "spaces", number>;
  private readonly spaceBytes: number;
  private readonly fields: Int32Array;
  private readonly splits: Int32Array;
  private readonly leaves: Int32Array;
  private readonly steps: Float64Array;
  private readonly sums: Float64Array;
  private readonly spareRanges: Ranges[] = [];
  private queued = { splits: 0, leaves: 0, rows: 0 };

  constructor(
    private readonly operands: Operands,
    binned: BinnedRows,
    values: ChunkedValues,
    columns: Columns,
    layout: CellLayout,
  ) {
    const { length } = binned;
    this.length = length;
    const few = 2 ** Math.floor(Math.log2(Math.max(1, length / MIN_CHUNK_ROWS)));
    this.chunks = Math.min(few, 8 * Math.ceil((length + 1) / MAX_CHUNK_ROWS / 8));
    this.chunkRows = 64 * Math.ceil(length / this.chunks / 64);
    this.spaceBytes = scratchBytes(this.chunkRows);
    this.address = describeRows(operands, binned, columns, layout);
    this.at = {
      targets: operands.input(values.targets),
      weights: operands.input(values.weights),
      positions: operands.input(values.positions),
      heldOut: operands.input(values.heldOut),
      margins: operands.input(values.margins),
      list: operands.scratch(4 * length),
      counts: operands.scratch(length),
      limits: operands.scratch(64),
      sides: operands.scratch(256 * MAX_SPLITS),
      spaces: operands.scratch(threadCount() * this.spaceBytes),
    };
    const ints = (count: number): Int32Array => intsAt(operands.scratch(4 * count), count);
    const doubles = (count: number): Float64Array => doublesAt(operands.scratch(8 * count), count);
    this.fields = ints(8);
    this.splits = ints(SPLIT_WORDS * MAX_SPLITS);
    this.leaves = ints(MAX_LEAVES);
    this.steps = doubles(MAX_LEAVES);
    this.sums = doubles(MAX_LEAVES * this.chunks);
  }

  /** Draws the rows for a tree, and places them at its root. */
  placeAtRoot(bagging: Bagging): Ranges {
    const { at } = this;
    const limits = drawLimits(bagging);
    if (limits) intsAt(at.limits, limits.length).set(limits);
    this.useCounts(Boolean(limits || at.heldOut));
    const ranges = this.newRanges();
    const sampling = [limits ? at.limits : 0, bagging.key, at.positions, at.heldOut];
    this.runOnChunks("startTask", this.length, [this.chunkRows, ranges, ...sampling, Number(at.margins !== 0)]);
    return ranges;
  }

  /** Takes over rows that are already drawn. Returns their list, which the caller must fill, node after node. */
  adopt(counts: Uint8Array | undefined): Int32Array {
    if (counts) bytesAt(this.at.counts, this.length).set(counts);
    this.useCounts(counts !== undefined);
    return intsAt(this.at.list, this.length);
  }

  /** The ranges of a node whose rows are listed, in ascending order, from `start` to `end`. */
  placeListed(start: number, end: number): Ranges {
    const ranges = this.newRanges();
    const bounds = intsAt(ranges, 4 * this.chunks);
    const size = Math.ceil((end - start) / this.chunks);
    for (let chunk = 0; chunk < this.chunks; chunk++) {
      bounds.fill(Math.min(end, start + (chunk + 1) * size), 4 * chunk);
      bounds[4 * chunk] = Math.min(end, start + chunk * size);
    }
    return ranges;
  }

  /**
   * Has the next `move` split a node of about `rows` rows, at a bin or by the categories that go left. The left child gets
   * the node's ranges, and this returns those of the right.
   */
  split(ranges: Ranges, rows: number, column: number, goesLeft: number | readonly number[]): Ranges {
    const { splits, queued } = this;
    const [right, sidesAt] = [this.newRanges(), this.at.sides + 256 * queued.splits];
    if (typeof goesLeft !== "number") {
      const sides = bytesAt(sidesAt, 256).fill(1);
      for (const category of goesLeft) sides[category] = 0;
    }
    const first = SPLIT_WORDS * queued.splits++;
    splits[first] = ranges;
    splits[first + 1] = right;
    splits[first + 2] = column;
    splits[first + 3] = typeof goesLeft === "number" ? goesLeft : 0;
    splits[first + 4] = sidesAt;
    queued.rows += rows;
    return right;
  }

  /** Has the next `move` sum the squared targets of a leaf of about `rows` rows, and add its step to the margins. */
  closeLeaf(ranges: Ranges, rows: number, step: number): void {
    this.leaves[this.queued.leaves] = ranges;
    this.steps[this.queued.leaves++] = step;
    this.queued.rows += rows;
  }

  /** Carries out the splits, and then closes the leaves. Returns the sum of squares of each leaf. */
  move(): number[] {
    const { splits, leaves, rows } = this.queued;
    const { sums, chunks } = this;
    const splitTable = [this.splits.byteOffset, this.splits.byteOffset + 4 * SPLIT_WORDS * splits];
    const leafTable = [this.leaves.byteOffset, leaves, this.steps.byteOffset, this.at.margins, sums.byteOffset];
    if (splits + leaves > 0) this.runOnChunks("moveTask", rows, splitTable.concat(leafTable));
    this.queued = { splits: 0, leaves: 0, rows: 0 };
    return addColumns(sums, chunks, leaves);
  }

  /** Gives back the ranges of a node. They are reused by the next split. */
  release(ranges: Ranges): void {
    this.spareRanges.push(ranges);
  }

  /** Returns a function that acts like `measureLoss` on these arrays, which must lie in the arena. */
  lossMeter(loss: Loss, arrays: LossArrays): () => number[] {
    const fields = [this.chunkRows, describeLoss(this.operands, loss, arrays), this.sums.byteOffset];
    return () => {
      this.runOnChunks("lossTask", 2 * this.length, fields);
      return addColumns(this.sums, this.chunks, 3);
    };
  }

  /** Runs some of the kernel's tasks, which take about `cost` nanoseconds in all. */
  run(task: TaskName, argument: number, count: number, cost: number): void {
    runPass(growthKernel, { task, argument, count, cost, spaces: this.at.spaces, spaceBytes: this.spaceBytes });
  }

  private runOnChunks(task: TaskName, rows: number, fields: readonly number[]): void {
    this.fields[0] = this.address;
    this.fields.set(fields, 1);
    this.run(task, this.fields.byteOffset, this.chunks, ROW_COST * rows);
  }

  private useCounts(used: boolean): void {
    const { list, counts, weights, targets, spaces } = this.at;
    growthKernel.exports.useBatch(this.address, spaces);
    growthKernel.exports.useRows(list, used ? counts : 0, weights, targets);
  }

  private newRanges(): Ranges {
    return this.spareRanges.pop() ?? this.operands.scratch(RANGE_BYTES * this.chunks);
  }
}

/** The sum of each column of a row-major matrix. */
function addColumns(matrix: Float64Array, rows: number, columns: number): number[] {
  const totals: number[] = [];
  for (let column = 0; column < columns; column++) {
    let total = 0;
    for (let row = 0; row < rows; row++) total += matrix[row * columns + column];
    totals.push(total);
  }
  return totals;
}
