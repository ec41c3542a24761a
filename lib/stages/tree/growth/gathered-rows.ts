/** Binned rows that leave their partitions, so that one thread can grow a tree or a subtree from them. */
import { arrayToFill } from "../../../columns/memory/allocation.js";
import { sum } from "../../../math/linalg/arrays.js";
import type { BinnedBatch } from "../../../math/trees/binned-batch.js";

/** Some rows. A member that is not needed is empty. */
export interface GatheredRows {
  /** Row-major. */
  readonly bins: Uint8Array;
  readonly targets: Float64Array;
  readonly weights: Float64Array;
  readonly positions: Float64Array;
  /** How many times each row was sampled. */
  readonly counts: Uint8Array;
}

/** The values of all rows of a batch. */
export interface RowValues {
  readonly targets: Float64Array;
  readonly weights?: Float64Array;
  readonly positions?: Float64Array;
  readonly counts?: Uint8Array | null;
}

/** An upper bound on the bytes of a gathered row, besides one for each column. */
export const ROW_EXTRA_BYTES = 24;

/** The maximum size of the rows that one estimator gathers in a round. */
export const MAX_GATHERED_BYTES = 48 * 2 ** 20;

/** Copies some rows of a batch to the heap. */
export function gatherRows(batch: BinnedBatch, rows: Int32Array, values: RowValues): GatheredRows {
  const counts = new Uint8Array(values.counts ? rows.length : 0);
  for (let k = 0; values.counts && k < rows.length; k++) counts[k] = values.counts[rows[k]];
  return {
    bins: batch.copyBins(rows),
    targets: gatherDoubles(values.targets, rows),
    weights: gatherDoubles(values.weights, rows),
    positions: gatherDoubles(values.positions, rows),
    counts,
  };
}

function gatherDoubles(values: Float64Array | undefined, rows: Int32Array): Float64Array {
  const chosen = new Float64Array(values ? rows.length : 0);
  for (let k = 0; values && k < rows.length; k++) chosen[k] = values[rows[k]];
  return chosen;
}

/** Joins rows, in the active lifetime. */
export function joinRows(pieces: readonly GatheredRows[]): GatheredRows {
  const join = <A extends Uint8Array | Float64Array>(joined: A, name: keyof GatheredRows): A => {
    let end = 0;
    for (const piece of pieces) {
      joined.set(piece[name], end);
      end += piece[name].length;
    }
    return joined;
  };
  const lengthOf = (name: keyof GatheredRows): number => sum(pieces.map((piece) => piece[name].length));
  const bytes = (name: keyof GatheredRows) => join(arrayToFill<Uint8Array>(Uint8Array, lengthOf(name)), name);
  const doubles = (name: keyof GatheredRows) => join(arrayToFill<Float64Array>(Float64Array, lengthOf(name)), name);
  return {
    bins: bytes("bins"),
    targets: doubles("targets"),
    weights: doubles("weights"),
    positions: doubles("positions"),
    counts: bytes("counts"),
  };
}
