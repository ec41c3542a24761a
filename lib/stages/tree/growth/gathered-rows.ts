/** Binned rows that leave their partitions, so that one process can grow trees or subtrees from them. */
import { arrayToFill, bytesToFill } from "../../../columns/memory/allocation.js";
import { Operands } from "../../../kernels/operands.js";
import { sum } from "../../../math/linalg/arrays.js";
import type { BinnedBatch } from "../../../math/trees/binned-batch.js";
import { growthKernel } from "../../../math/trees/growth-kernel.js";
import type { BinnedRows } from "../../../math/trees/shapes.js";
import type { NodeRules } from "./node-rules.js";

/** The values of some rows. Those that are not needed are undefined. */
export interface RowValues {
  readonly targets: Float64Array;
  readonly weights?: Float64Array;
  readonly positions?: Float64Array;
  /** 1 for the validation rows. */
  readonly heldOut?: Float64Array;
  /** How many times each row was sampled. */
  readonly counts?: Uint8Array;
}

/** Some rows of one batch. */
export interface GatheredRows extends RowValues {
  /** Column-major. */
  readonly bins: Uint8Array;
}

/** The rows of all batches. */
export interface JoinedRows extends RowValues {
  readonly binned: BinnedRows;
}

/** The usual bytes of a gathered row, besides one for each column. */
export const ROW_EXTRA_BYTES = 24;

/** The maximum size of the rows that one estimator gathers in a round. */
export const MAX_GATHERED_BYTES = 128 * 2 ** 20;

/** A row-major copy of the bins is worth making unless nodes read less than one column in this many. */
const MAX_COLUMNS_PER_READ = 16;

type Values = Float64Array | Uint8Array;

function mapValues(values: RowValues, map: (array: Values, name: keyof RowValues) => Values): RowValues {
  const names = (["targets", "weights", "positions", "heldOut", "counts"] as const).filter((name) => values[name]);
  const mapped: Partial<RowValues> = Object.fromEntries(names.map((name) => [name, map(values[name] as Values, name)]));
  return mapped as RowValues;
}

/** Copies some rows of a batch to the heap, or else all of them. */
export function gatherRows(batch: BinnedBatch, values: RowValues, rows?: Int32Array): GatheredRows {
  const copy = (array: Values): Values => {
    if (!rows) return array.slice();
    const chosen = array instanceof Uint8Array ? new Uint8Array(rows.length) : new Float64Array(rows.length);
    for (let k = 0; k < rows.length; k++) chosen[k] = array[rows[k]];
    return chosen;
  };
  return { ...mapValues(values, copy), bins: batch.copyBins(rows) };
}

/** Joins the rows of at least one batch, in the active lifetime. */
export function joinRows(pieces: readonly GatheredRows[], { allColumns, rules }: NodeRules): JoinedRows {
  const length = sum(pieces.map(({ targets }) => targets.length));
  const values = mapValues(pieces[0], (first, name) => {
    const joined = arrayToFill<Values>(first instanceof Uint8Array ? Uint8Array : Float64Array, length);
    let end = 0;
    for (const piece of pieces) {
      joined.set(piece[name] as Values, end);
      end += piece.targets.length;
    }
    return joined;
  });
  const columns = allColumns.length;
  const bins = bytesToFill(length * columns);
  const rowBins = columns <= MAX_COLUMNS_PER_READ * rules.featuresPerNode ? bytesToFill(bins.length) : undefined;
  Operands.for((outputs) => {
    const [binsAt, rowBinsAt] = [outputs.output(bins), rowBins && outputs.output(rowBins)];
    let first = 0;
    for (const piece of pieces) {
      const rows = piece.targets.length;
      Operands.for((operands) => {
        const own = operands.input(piece.bins);
        growthKernel.exports.copyColumns(own, rows, columns, binsAt + first, length);
        if (rowBinsAt) growthKernel.exports.transposeBins(own, rows, columns, rowBinsAt + first * columns);
      });
      first += rows;
    }
  });
  return { ...values, binned: { sparse: false, length, bins, rowBins } };
}
