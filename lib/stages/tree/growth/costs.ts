/**
 * Chooses between sending histograms and sending rows. Histograms are small when nodes are few and large, and let all
 * workers share a node. But every task sends one for each node, so for many small nodes the rows are fewer bytes, and
 * they finish a subtree in one round. The choice depends only on the data and the params, never on the workers.
 */
import { MAX_GATHERED_BYTES, ROW_EXTRA_BYTES } from "./gathered-rows.js";
import type { NodeRules } from "./node-rules.js";

/** The number of tasks that is assumed for a round. */
const TASKS = 8;
/** A round takes about as long as sending this many bytes. */
const ROUND_BYTES = 2 ** 19;
/** A fit that sends less than this in all is quick either way, and so always sends histograms. */
const MIN_FIT_BYTES = 2 ** 26;
/** Boosting saves all its rounds by gathering, so its threshold is lower. */
const MIN_BOOSTING_BYTES = 2 ** 24;
/** The bookkeeping for a round's batches takes about as long as sending this many bytes for each row. */
const ROUND_BYTES_PER_ROW = 6;
/** Gathered boosting ends a round after about this many updates of cells, which take a few seconds. */
const ROUND_WORK = 2 ** 33;
/** It grows at least this many levels first, so that gathering the rows again is a small part of a round. */
const MIN_ROUND_LEVELS = 400;
/** Subtraction keeps a histogram for each level, which must not take much more memory than a round's do. */
const MAX_STACK_BYTES = 2 ** 26;
/** With fewer trees, workers would be idle if each tree were grown by one. */
const MIN_SHARED_TREES = 8;
/** A batch stays in the processor's cache, but of a whole table only about this much does. */
const CACHE_BYTES = 2 ** 22;
/** Reading a row that is not in the cache takes about as long as sending this many bytes. */
const MISS_BYTES = 15;

/** The size of a fit. */
export interface FitSize {
  readonly rows: number;
  readonly trees: number;
  /** Whether the trees are grown one after another. */
  readonly sequential: boolean;
}

/** Compares the costs for one fit. */
export class GrowthCosts {
  private readonly histogramBytes: number;
  private readonly rowBytes: number;
  /** What the whole fit would send in histograms. */
  private readonly fitBytes: number;
  private readonly canGather: boolean;

  constructor(
    private readonly nodeRules: NodeRules,
    private readonly size: FitSize,
  ) {
    const { binning, rules, allColumns } = nodeRules;
    this.histogramBytes = (8 * nodeRules.histogramLength(allColumns) * rules.featuresPerNode) / binning.numFeatures;
    this.rowBytes = allColumns.length + ROW_EXTRA_BYTES;
    const { rows, trees, sequential } = size;
    this.fitBytes = sequential ? trees * this.bytesToFinish(1, rows, 0) : this.bytesToFinish(trees, trees * rows, 0);
    this.canGather =
      !binning.sparse &&
      allColumns.length > 0 &&
      binning.binCounts.every((count) => count <= 256) &&
      this.histogramBytes * (nodeRules.subsetting ? 1 : rules.maxDepth) <= MAX_STACK_BYTES;
  }

  /** Whether boosting should gather all rows, and grow many trees in each round. */
  get gathersForBoosting(): boolean {
    const { rows, trees } = this.size;
    const bytes = this.fitBytes + trees * this.nodeRules.rules.maxDepth * rows * ROUND_BYTES_PER_ROW;
    return bytes >= MIN_BOOSTING_BYTES && rows <= this.maxGatheredRows && this.isCheaper(rows, bytes);
  }

  /** The number of trees that boosting grows each time that it has gathered the rows. */
  get treesPerRound(): number {
    const { rules, allColumns } = this.nodeRules;
    const { rows } = this.size;
    const work =
      rows * (Math.min(allColumns.length, rules.featuresPerNode) + 8) * rules.maxDepth +
      (Math.min(rows, 2 ** rules.maxDepth) * this.histogramBytes) / 4;
    return Math.ceil(Math.max(ROUND_WORK / work, MIN_ROUND_LEVELS / rules.maxDepth));
  }

  /** Whether every task should get all rows, and grow some of a forest's trees by itself. */
  get sharesTrees(): boolean {
    const { rows, trees } = this.size;
    const uncachedRows = Math.max(0, rows - CACHE_BYTES / this.rowBytes);
    const missBytes = MISS_BYTES * uncachedRows * trees * this.nodeRules.rules.maxDepth;
    return (
      this.fitBytes >= MIN_FIT_BYTES &&
      trees >= MIN_SHARED_TREES &&
      rows <= this.maxGatheredRows &&
      this.isCheaper(rows, this.bytesToFinish(trees, trees * rows, 0) - missBytes)
    );
  }

  /** The maximum number of rows that a round gathers. */
  get maxGatheredRows(): number {
    return Math.floor(MAX_GATHERED_BYTES / this.rowBytes);
  }

  /** Whether to gather the `rows` of some `nodes` at a depth, in as many rounds as they need. The reducer grows them. */
  gathersNodes(nodes: number, rows: number, depth: number): boolean {
    const levelIsCostly = 3 * this.levelBytes(nodes, depth) > rows * this.rowBytes;
    return (
      this.fitBytes >= MIN_FIT_BYTES && levelIsCostly && this.isCheaper(rows, this.bytesToFinish(nodes, rows, depth))
    );
  }

  private isCheaper(rows: number, histogramBytes: number): boolean {
    return this.canGather && 2 * rows * this.rowBytes < histogramBytes;
  }

  private bytesToFinish(nodes: number, rows: number, depth: number): number {
    let bytes = 0;
    for (let level = depth; level < this.nodeRules.rules.maxDepth && nodes * 2 ** (level - depth) < rows; level++) {
      bytes += this.levelBytes(nodes * 2 ** (level - depth), level);
    }
    return bytes;
  }

  private levelBytes(nodes: number, depth: number): number {
    const sent = depth === 0 || this.nodeRules.subsetting ? nodes : nodes / 2;
    return ROUND_BYTES + TASKS * sent * this.histogramBytes;
  }
}
