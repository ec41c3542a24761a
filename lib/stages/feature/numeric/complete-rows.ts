import { type Column, numberColumn } from "../../../columns/column.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";

/** Keeps the rows in which none of the columns is null, and no number is NaN. A NaN inside a vector does not count. */
export function completeRows(frame: Frame, refs: readonly Ref[]): Frame {
  if (refs.length === 0) return frame;
  const mask = frame.deriveShared(
    "complete",
    { type: "boolean" },
    refs,
    (columns: readonly Column[]) => {
      const complete = new Float64Array(columns[0].length).fill(1);
      for (const column of columns) {
        const { valid } = column;
        if (valid) for (let row = 0; row < complete.length; row++) if (valid[row] === 0) complete[row] = 0;
        if (column.layout !== "number") continue;
        for (let row = 0; row < complete.length; row++) if (Number.isNaN(column.values[row])) complete[row] = 0;
      }
      return numberColumn(complete);
    },
    (cells) => Number(cells.every((cell) => cell !== null && !Number.isNaN(cell))),
  );
  return frame.filter(mask);
}
