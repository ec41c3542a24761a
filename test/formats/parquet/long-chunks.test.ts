import { expect, test } from "vitest";
import { isNull, type NumberColumn } from "../../../lib/columns/column.js";
import { arena } from "../../../lib/columns/memory/arena.js";
import { readFooter } from "../../../lib/formats/parquet/read/footer.js";
import { piecesOf } from "../../../lib/formats/parquet/read/partitions.js";
import { readSpans } from "../../../lib/formats/parquet/read/row-groups.js";
import { describeWithPython, runPython } from "../../support/python.js";
import { scratch } from "../../support/scratch.js";
import { asIfOnS3, planOf } from "./files.js";

const FORMULAS = [
  (row) => ((row * 2654435761) % 2 ** 32) / 7,
  (row) => (row === 70_000 ? 5 : row),
  (row) => (row > 50_000 && row % 11 === 0 ? null : (row % 1000) / 3),
  (row) => (row < 45_000 ? null : -row),
];

/** How many rows there are, and how many values differ from their formula. */
async function compare(file, spans, nodes) {
  let [rows, wrong] = [0, 0];
  for await (const { length, columns } of readSpans(file, spans, nodes)) {
    for (const [at, column] of (columns as NumberColumn[]).entries()) {
      for (let k = 0; k < length; k++)
        wrong += +((isNull(column, k) ? null : column.values[k]) !== FORMULAS[at](rows + k));
    }
    rows += length;
  }
  return { rows, wrong };
}

describeWithPython("long column chunks", () => {
  test("give their values from a disk and from S3, whole and in pieces, and leave no memory held", async () => {
    const folder = scratch();
    await runPython(`${import.meta.dirname}/long_chunks.py`, folder);
    const layout = await planOf(folder);
    const held = [];
    for (const { file } of [...layout.partitions, ...asIfOnS3(layout).partitions]) {
      const { nodes, groups } = await readFooter(file);
      for (const decodedBytes of [groups[0].decodedBytes, 2 ** 29]) {
        const spans = piecesOf([{ ...groups[0], decodedBytes }], 2 ** 40).flatMap((piece) => piece.spans);
        expect(await compare(file, spans, nodes), file.uri).toEqual({ rows: 300_001, wrong: 0 });
        held.push(arena().usedBytes);
      }
    }
    expect(held).toEqual(new Array(12).fill(held[0]));
  });
});
