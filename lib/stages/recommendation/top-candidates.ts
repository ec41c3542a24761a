/** Ranking all candidates for some users or items. The ratings are bit-identical to those of `predictRating`. */

import { type ListColumn, listColumn, type NumberColumn, numberColumn } from "../../columns/column.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import { Operands } from "../../kernels/operands.js";
import { factorKernel, floatsAt } from "./factor-kernel.js";
import { type Factors, tableOf } from "./factors.js";

/** The side that gets recommendations, and the side that is recommended. */
export interface Sides {
  readonly rank: number;
  readonly own: Factors;
  readonly candidates: Factors;
}

/** How many vectors one call of the kernel takes, and how many scores it keeps for each. */
const BLOCK_ROWS = 16;
const BLOCK_SCORES = 256;

/** Returns the top `count` candidates for each id, best first. Ties go to the lower id. There must be that many. */
export function topCandidates({ length, values }: NumberColumn, sides: Sides, count: number): ListColumn {
  const { rank, own, candidates } = sides;
  const table = tableOf(own.ids);
  const [ids, ratings] = [doublesToFill(length * count), doublesToFill(length * count)];
  Operands.for((operands) => {
    const vectors = floatsAt(operands.zeros(4 * BLOCK_ROWS * rank), BLOCK_ROWS * rank);
    const panels = floatsAt(operands.zeros(4 * (candidates.ids.length + 7) * rank), (candidates.ids.length + 7) * rank);
    fillPanels(panels, candidates.values, rank);
    const given = [rank, panels.byteOffset, operands.input(candidates.ids), candidates.ids.length, count] as const;
    const space = [operands.scratch(4 * BLOCK_ROWS * BLOCK_SCORES), operands.scratch(8 * BLOCK_ROWS * count)] as const;
    const [idsAt, ratingsAt] = [operands.output(ids), operands.output(ratings)];
    for (let start = 0; start < length; start += BLOCK_ROWS) {
      const rows = Math.min(BLOCK_ROWS, length - start);
      for (let row = 0; row < rows; row++) {
        const place = table.find(values[start + row]);
        vectors.set(own.values.subarray(place * rank, (place + 1) * rank), row * rank);
      }
      const results = [idsAt + 8 * start * count, ratingsAt + 8 * start * count] as const;
      factorKernel.exports.topCandidates(vectors.byteOffset, rows, ...given, ...space, ...results);
    }
  });
  const children = [numberColumn(ids), numberColumn(ratings)];
  const offsets = new Int32Array(length + 1).map((_, row) => row * count);
  return listColumn(offsets, { layout: "struct", length: ids.length, valid: null, children });
}

/** Transposes each eight vectors. */
function fillPanels(panels: Float32Array, vectors: Float32Array, rank: number): void {
  for (let index = 0, from = 0; from < vectors.length; index++) {
    const first = (index & ~7) * rank + (index & 7);
    for (let k = 0; k < rank; k++) panels[first + 8 * k] = vectors[from++];
  }
}
