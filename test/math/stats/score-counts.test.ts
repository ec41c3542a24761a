import fc from "fast-check";
import { expect, it } from "vitest";
import { countClassScores, countScores, partScores } from "../../../lib/math/stats/score-counts.js";

const score = fc.oneof(
  fc.constantFrom(-Infinity, Infinity, 0, 1),
  fc.integer().map((x) => x / 7),
);
const batch = fc.array(fc.tuple(score, fc.nat(1)), { maxLength: 300, size: "max" });

it("counts each class at each distinct score", () => {
  const property = fc.property(fc.array(batch, { maxLength: 6 }), (batches) => {
    const column = (rows, index) => Float64Array.from(rows, (row) => row[index]);
    const counts = countClassScores(batches.map((rows) => partScores(column(rows, 0), column(rows, 1))));
    const rows = batches.flat();
    const scores = [...new Set(column(rows, 0).sort())];
    const count = (label) => scores.map((each) => rows.filter(([x, y]) => x === each && y === label).length);
    expect([[...counts.scores], [...counts.positives], [...counts.negatives]]).toEqual([scores, count(1), count(0)]);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

it("sums the weight of each class at each distinct score", () => {
  const rows = fc.array(fc.tuple(score, fc.nat(1), fc.nat(5)), { maxLength: 400, size: "max" });
  const property = fc.property(rows, (rows) => {
    const column = (index) => Float64Array.from(rows, (row) => row[index]);
    const counts = countScores(column(0), column(1), column(2));
    const scores = [...new Set(column(0).sort())];
    const weigh = (label) =>
      scores.map((each) => rows.reduce((total, [x, y, w]) => total + (x === each && y === label ? w : 0), 0));
    expect([[...counts.scores], [...counts.positives], [...counts.negatives]]).toEqual([scores, weigh(1), weigh(0)]);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
