import { expect, test } from "vitest";
import { Operands } from "../../../lib/kernels/operands.js";
import { uniformStream } from "../../../lib/math/random.js";
import { BinnedBatch } from "../../../lib/math/trees/binned-batch.js";
import { cellLayout } from "../../../lib/math/trees/shapes.js";

const LENGTH = 1801;
const binCounts = Int32Array.of(3, 7, 2, 32, 5, 4);
const columns = { binCounts, categorical: Uint8Array.of(1, 0, 0, 0, 0, 0), zeroBins: Int32Array.of(0, 2, 0, 9, 0, 3) };
const draw = uniformStream(7);
const table = Array.from(binCounts, (count) => Array.from({ length: LENGTH }, () => Math.floor(count * draw())));
const weights = new Float64Array(LENGTH).map(draw);
const positions = new Float64Array(LENGTH).map((_, row) => row);

/** Category 1 of column 0 goes left, and is split again at bin 9 of column 3. */
const routes = { nodes: Int32Array.of(0, 0, 1, 3, 9, 3, -1, 0, 0, -1, 0, 0, -1, 0, 0), sides: Uint8Array.of(1, 0, 1) };
const leafOf = (row) => (table[0][row] !== 1 ? 2 : table[3][row] <= 9 ? 3 : 4);

function sparseRows() {
  const entries = Array.from(positions, (row) =>
    table.flatMap((bins, column) => (bins[row] === columns.zeroBins[column] ? [] : [[column, bins[row]]])),
  );
  const offsets = new Int32Array(LENGTH + 1);
  for (const [row, own] of entries.entries()) offsets[row + 1] = offsets[row] + own.length;
  return {
    sparse: true,
    length: LENGTH,
    offsets,
    columns: Int32Array.from(entries.flat(), ([column]) => column),
    bins: Uint8Array.from(entries.flat(), ([, bin]) => bin),
  };
}

const dense = (Bins) => ({ sparse: false, length: LENGTH, bins: Bins.from(table.flat()) });
const layouts = {
  bytes: dense(Uint8Array),
  "bytes in both orders": {
    ...dense(Uint8Array),
    rowBins: Uint8Array.from([...positions].flatMap((row) => table.map((bins) => bins[row]))),
  },
  words: dense(Uint16Array),
  longs: dense(Uint32Array),
  sparse: sparseRows(),
};

for (const [name, binned] of Object.entries(layouts)) {
  test.each([
    [0, false],
    [0, true],
    [2, false],
    [5, true],
  ])(`rows as ${name} reach their leaves and their cells, with %i classes and weights %s`, (classes, weighted) =>
    Operands.for((operands) => {
      const layout = cellLayout(classes, weighted);
      const targets = new Float64Array(LENGTH).map(() => (classes ? Math.floor(classes * draw()) : draw() - 0.5));
      const batch = new BinnedBatch(operands, binned, weights, columns, layout);
      const counts = batch.draw({ rate: 1, replace: true, key: 3 }, positions);
      const placement = batch.place(counts);
      batch.descend(placement, routes);
      const [, start, end] = placement.groups.subarray(6);
      const rows = [...positions].filter((row) => counts[row] > 0 && leafOf(row) === 2);
      expect([...placement.groups.filter((_, k) => k % 3 === 0)]).toEqual([3, 4, 2]);
      expect([...placement.rows.subarray(start, end)]).toEqual(rows);

      const chosen = Int32Array.of(0, 1, 3, 4, 5);
      const expected = new Float64Array(layout.width * (1 + 3 + 7 + 32 + 5 + 4));
      const add = (cell, row) => {
        const weight = counts[row] * (weighted ? weights[row] : 1);
        expected[cell * layout.width + (classes ? targets[row] : 0)] += weight;
        if (!classes) expected[cell * layout.width + 1] += weight * targets[row];
        if (weighted) expected[cell * layout.width + layout.countLane] += counts[row];
      };
      for (const row of rows) {
        if (binned.sparse) add(0, row);
        let first = 1;
        for (const column of chosen) {
          if (!binned.sparse || table[column][row] !== columns.zeroBins[column]) add(first + table[column][row], row);
          first += binCounts[column];
        }
      }
      const histograms = new Float64Array(expected.length + 2);
      const list = {
        starts: Int32Array.of(0, 2, histograms.length),
        columns: chosen,
        columnStarts: Int32Array.of(0, 0, 5),
      };
      const places = Int32Array.of(-1, -1, 1, -1, -1);
      batch.fill([{ routes, places }], [batch.place(counts)], targets, list, histograms);
      expect(histograms.subarray(2)).toEqual(expected);
    }),
  );
}

test.each([
  [1, true, [Math.exp(-1), Math.exp(-1), Math.exp(-1) / 2, Math.exp(-1) / 6, Math.exp(-1) / 24, Math.exp(-1) / 120]],
  [0.5, true, [Math.exp(-0.5), Math.exp(-0.5) / 2, Math.exp(-0.5) / 8]],
  [0.3, false, [0.7, 0.3, 0]],
])("draws at rate %f, with replacement %s, have their distribution and follow the position", (rate, replace, shares) =>
  Operands.for((operands) => {
    const length = 60_000;
    const binned = { sparse: false, length, bins: new Uint8Array(length * binCounts.length) };
    const batch = new BinnedBatch(operands, binned, weights, columns, cellLayout(2, false));
    const from = (first) => new Float64Array(length).map((_, row) => first + row);
    const counts = batch.draw({ rate, replace, key: -5 }, from(2 ** 40));
    for (const [count, share] of shares.entries()) {
      const error = Math.abs(counts.filter((each) => each === count).length / length - share);
      expect(error).toBeLessThanOrEqual(4 * Math.sqrt((share * (1 - share)) / length));
    }
    expect(batch.draw({ rate, replace, key: -5 }, from(2 ** 40 + 9)).slice(0, 100)).toEqual(counts.slice(9, 109));
    expect(batch.draw({ rate, replace, key: -4 }, from(2 ** 40)).slice(0, 100)).not.toEqual(counts.slice(0, 100));
  }),
);

test("a batch stays whole when the kernel has to move to a larger memory", () =>
  Operands.for((operands) => {
    const batch = new BinnedBatch(operands, layouts.bytes, weights, columns, cellLayout(0, false));
    const placement = batch.place(null);
    const nodes = new Int32Array(3 * 2 ** 21).fill(-1);
    nodes.set(routes.nodes);
    batch.descend(placement, { ...routes, nodes });
    const margins = new Float64Array(LENGTH);
    batch.addSteps(placement, Float64Array.of(0, 1, 2, 3, 4), margins);
    expect(margins).toEqual(positions.map(leafOf));
  }));
