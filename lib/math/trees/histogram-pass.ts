/**
 * Builds the histograms of several nodes from gathered rows, and shortlists their cuts. Each task takes some columns of
 * one node and, if the node is large, some of its chunks. That division depends only on the data.
 */
import { intsAt } from "../../kernels/kernel.js";
import type { Operands } from "../../kernels/operands.js";
import { type ChunkedRows, RANGE_BYTES, type Ranges } from "./chunked-rows.js";
import type { CutShortlists } from "./cuts.js";

/** The columns of one task. Their cells stay in the L2 cache while they are filled, subtracted and searched. */
export const TASK_COLUMNS = 32;

/** A pass aims for this many tasks. */
const TASKS = 16;
/** A task has at least this many rows, and this many more for each bin of a column, to pay for merging its cells. */
const MIN_TASK_ROWS = 1024;
const MIN_ROWS_PER_BIN = 16;
/** The rows of larger cells are not divided among tasks, since each task needs a copy of the cells. */
const MAX_DIVIDED_BYTES = 2 ** 19;
const TASK_WORDS = 13;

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

/** The sizes that a pass must have room for. */
export interface PassLimits {
  readonly requests: number;
  readonly columns: number;
  readonly histogramLength: number;
}

/** Tasks as the kernel reads them. */
class TaskTable {
  count = 0;
  cost = 0;
  readonly words: Int32Array;

  constructor(operands: Operands, capacity: number) {
    this.words = intsAt(operands.scratch(4 * TASK_WORDS * capacity), TASK_WORDS * capacity);
  }

  add(fields: Int32Array, cost: number): void {
    const first = TASK_WORDS * this.count++;
    for (let k = 0; k < TASK_WORDS; k++) this.words[first + k] = fields[k];
    this.cost += cost;
  }

  runOn(rows: ChunkedRows): void {
    rows.run("histogramTask", this.words.byteOffset, this.count, this.cost);
    this.count = this.cost = 0;
  }
}

/** The positions of a task's fields. */
const [BATCH, RULES, COLUMNS, COLUMN_COUNT, CELLS, BYTES, RANGES, RANGES_END] = Array(TASK_WORDS).keys();
const [PARTIALS, PARTIALS_END, RESULT, SIBLING_CELLS, SIBLING_RESULT] = [8, 9, 10, 11, 12];

/** Runs passes for as long as its operands last. */
export class HistogramPass {
  private readonly building: TaskTable;
  private readonly merging: TaskTable;
  private readonly task = new Int32Array(TASK_WORDS);
  private readonly partialsAt: number;
  private nextPartial = 0;

  /** `cellBytes` is the size of a cell. */
  constructor(
    operands: Operands,
    private readonly rows: ChunkedRows,
    private readonly shortlists: CutShortlists,
    private readonly binCounts: Int32Array,
    private readonly cellBytes: number,
    limits: PassLimits,
  ) {
    const groups = Math.ceil(limits.columns / TASK_COLUMNS);
    this.building = new TaskTable(operands, limits.requests * groups + 2 * TASKS);
    this.merging = new TaskTable(operands, 2 * TASKS);
    // Rows are divided into fewer than twice their share of the tasks.
    const taskBytes = Math.min(8 * limits.histogramLength, MAX_DIVIDED_BYTES);
    this.partialsAt = operands.scratch(rows.chunks > 1 ? 2 * TASKS * taskBytes : 0);
    this.task[BATCH] = rows.address;
    this.task[RULES] = shortlists.rulesAt;
  }

  run(requests: readonly HistogramRequest[]): void {
    let allRows = 1;
    for (const { rows } of requests) allRows += rows;
    this.nextPartial = this.partialsAt;
    for (const request of requests) {
      const { columns, rows } = request;
      const wanted = (TASKS * rows) / allRows / Math.ceil(columns.length / TASK_COLUMNS);
      for (let first = 0, offset = this.cellBytes; first < columns.length; first += TASK_COLUMNS) {
        offset += this.addTasks(request, first, offset, wanted);
      }
    }
    this.building.runOn(this.rows);
    this.merging.runOn(this.rows);
  }

  /** Adds about `wanted` tasks for the columns from `first`, whose cells start at `offset`. Returns their bytes. */
  private addTasks(request: HistogramRequest, first: number, offset: number, wanted: number): number {
    const { ranges, rows, columns, histogram, list, sibling } = request;
    const { task, shortlists } = this;
    const { chunks } = this.rows;
    const count = Math.min(TASK_COLUMNS, columns.length - first);
    let bins = 0;
    for (let k = first; k < first + count; k++) bins += this.binCounts[columns[k]];
    const bytes = bins * this.cellBytes;
    const maxParts = Math.min(chunks, rows / (MIN_TASK_ROWS + (MIN_ROWS_PER_BIN * bins) / count));
    let parts = 1;
    while (parts < wanted && 2 * parts <= maxParts && bytes <= MAX_DIVIDED_BYTES) parts *= 2;

    const cells = histogram.byteOffset + offset;
    const [buildCost, searchCost] = [rows * (count + 3), bytes / 4];
    task.fill(0, RANGES);
    task[COLUMNS] = columns.byteOffset + 4 * first;
    task[COLUMN_COUNT] = count;
    task[BYTES] = bytes;
    if (parts > 1) {
      for (let part = 0; part < parts; part++) {
        task[CELLS] = part === 0 ? cells : this.nextPartial + (part - 1) * bytes;
        task[RANGES] = ranges + RANGE_BYTES * Math.floor((part * chunks) / parts);
        task[RANGES_END] = ranges + RANGE_BYTES * Math.floor(((part + 1) * chunks) / parts);
        this.building.add(task, buildCost / parts);
      }
      task[PARTIALS] = this.nextPartial;
      this.nextPartial += (parts - 1) * bytes;
      task[PARTIALS_END] = this.nextPartial;
    }
    task[CELLS] = cells;
    task[RANGES] = ranges;
    task[RANGES_END] = parts > 1 ? ranges : ranges + RANGE_BYTES * chunks;
    if (list >= 0) task[RESULT] = shortlists.address(list + first / TASK_COLUMNS);
    if (sibling) {
      task[SIBLING_CELLS] = sibling.histogram.byteOffset + offset;
      task[SIBLING_RESULT] = shortlists.address(sibling.list + first / TASK_COLUMNS);
    }
    if (parts > 1) this.merging.add(task, searchCost);
    else this.building.add(task, buildCost + searchCost);
    return bytes;
  }
}
