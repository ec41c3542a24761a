/**
 * Builds the histograms of several nodes from gathered rows, and shortlists their cuts. Each task takes some columns of
 * one node. If the nodes are large, their rows are added beforehand, in parts that each take some chunks of all nodes.
 * That division depends only on the data.
 */
import { arena } from "../../columns/memory/arena.js";
import { intsAt } from "../../kernels/kernel.js";
import type { Operands } from "../../kernels/operands.js";
import { type ChunkedRows, RANGE_BYTES, type Ranges } from "./chunked-rows.js";
import type { CutShortlists } from "./cuts.js";

/** The columns of one task. Their cells stay in the L2 cache while they are filled, subtracted and searched. */
export const TASK_COLUMNS = 32;

const MAX_PARTS = 16;
/** With fewer parts than this, threads are better used on as many tasks. */
const MIN_PARTS = 4;
/** A part must update its cells this many times on average, to pay for clearing and merging them. */
const MIN_UPDATES_PER_CELL = 12;
/** The space for the cells of the parts. */
const PARTIAL_BYTES = 2 ** 22;

/** The positions of a task's fields. */
const [BATCH, RULES, COLUMNS, COLUMN_COUNT, CELLS, BYTES, RANGES, RANGES_END] = Array(8).keys();
const [PARTIALS, PARTIALS_END, RESULT, SIBLING_CELLS, SIBLING_RESULT, TASK_WORDS] = [8, 9, 10, 11, 12, 13];

/** A histogram to build. All arrays lie in the arena. The totals cells are not filled, but each shortlist has one. */
export interface HistogramRequest {
  readonly ranges: Ranges;
  /** The approximate number of rows. */
  readonly rows: number;
  readonly columns: Int32Array;
  readonly histogram: Float64Array;
  /** The first of the shortlists that get its cuts, one for each `TASK_COLUMNS` columns; or -1 for none. */
  readonly list: number;
  /** The parent's histogram, which becomes the sibling's, and the first of its shortlists. */
  readonly sibling?: { readonly histogram: Float64Array; readonly list: number };
}

/** Runs passes for as long as its operands last. */
export class HistogramPass {
  private readonly tasks: Uint32Array;
  private readonly parts: Int32Array;
  private readonly partialsAt: number;
  /** Of the current pass: its tasks, the bytes of their cells, and how often a cell is updated in all. */
  private count = 0;
  private bytes = 0;
  private updates = 0;

  /** `cellBytes` is the size of a cell, and `maxTasks` the maximum number of shortlists that a pass's requests span. */
  constructor(
    operands: Operands,
    private readonly rows: ChunkedRows,
    private readonly shortlists: CutShortlists,
    private readonly binCounts: Int32Array,
    private readonly cellBytes: number,
    maxTasks: number,
  ) {
    const tasksAt = operands.scratch(4 * TASK_WORDS * maxTasks);
    this.tasks = new Uint32Array(arena().buffer, tasksAt, TASK_WORDS * maxTasks);
    this.parts = intsAt(operands.scratch(16), 4);
    this.partialsAt = operands.scratch(rows.chunks > 1 ? PARTIAL_BYTES : 0);
  }

  run(requests: readonly HistogramRequest[]): void {
    this.count = this.bytes = this.updates = 0;
    for (const request of requests) {
      for (let first = 0, offset = this.cellBytes; first < request.columns.length; first += TASK_COLUMNS) {
        offset += this.addTask(request, first, offset);
      }
    }
    const { rows, tasks, count, bytes, updates } = this;
    const affordable = Math.min(1 + PARTIAL_BYTES / bytes, (updates * this.cellBytes) / bytes / MIN_UPDATES_PER_CELL);
    const parts = 2 ** Math.floor(Math.log2(Math.min(MAX_PARTS, rows.chunks, affordable)));
    const isDivided = parts > 1 && parts >= Math.min(MIN_PARTS, count);
    if (isDivided) this.addParts(parts);
    // An update takes about a nanosecond, and searching a cell about four.
    rows.run("histogramTask", tasks.byteOffset, count, bytes / 4 + (isDivided ? 0 : updates));
  }

  /** Adds the task for the columns from `first`, whose cells start at `offset`. Returns their bytes. */
  private addTask(request: HistogramRequest, first: number, offset: number): number {
    const { ranges, rows, columns, histogram, list, sibling } = request;
    const { tasks, shortlists } = this;
    const count = Math.min(TASK_COLUMNS, columns.length - first);
    let bytes = 0;
    for (let k = first; k < first + count; k++) bytes += this.binCounts[columns[k]] * this.cellBytes;
    const at = TASK_WORDS * this.count++;
    tasks[at + BATCH] = this.rows.address;
    tasks[at + RULES] = shortlists.rulesAt;
    tasks[at + COLUMNS] = columns.byteOffset + 4 * first;
    tasks[at + COLUMN_COUNT] = count;
    tasks[at + CELLS] = histogram.byteOffset + offset;
    tasks[at + BYTES] = bytes;
    tasks[at + RANGES] = ranges;
    tasks[at + RANGES_END] = ranges + RANGE_BYTES * this.rows.chunks;
    tasks[at + PARTIALS] = tasks[at + PARTIALS_END] = 0;
    tasks[at + RESULT] = list < 0 ? 0 : shortlists.address(list + first / TASK_COLUMNS);
    tasks[at + SIBLING_CELLS] = sibling ? sibling.histogram.byteOffset + offset : 0;
    tasks[at + SIBLING_RESULT] = sibling ? shortlists.address(sibling.list + first / TASK_COLUMNS) : 0;
    this.bytes += bytes;
    this.updates += rows * count;
    return bytes;
  }

  private addParts(parts: number): void {
    const { rows, tasks, count } = this;
    for (let at = 0, next = this.partialsAt; at < TASK_WORDS * count; at += TASK_WORDS) {
      tasks[at + PARTIALS] = next;
      next += (parts - 1) * tasks[at + BYTES];
      tasks[at + PARTIALS_END] = next;
    }
    this.parts.set([tasks.byteOffset, tasks.byteOffset + 4 * TASK_WORDS * count, parts, rows.chunks]);
    rows.run("partTask", this.parts.byteOffset, parts, this.updates);
  }
}
