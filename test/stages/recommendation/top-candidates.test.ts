import { expect, test } from "vitest";
import { numberColumn } from "../../../lib/columns/column.js";
import { uniformStream } from "../../../lib/math/random.js";
import { predictRating } from "../../../lib/stages/recommendation/factors.js";
import { topCandidates } from "../../../lib/stages/recommendation/top-candidates.js";

const draw = uniformStream(4);
const kinds = {
  distinct: () => draw() - 0.5,
  tied: () => Math.floor(3 * draw()) - 1,
  overflowing: () => (draw() < 0.2 ? 3e38 : 5) * (draw() - 0.5),
};

test.each([
  ["distinct", 1, 1, 1],
  ["distinct", 7, 531, 10],
  ["distinct", 32, 256, 256],
  ["tied", 3, 300, 41],
  ["overflowing", 5, 45, 45],
])("%s ratings of rank %i: of %i candidates, the top %i are those of a full sort", (kind, rank, total, count) => {
  const factors = (length) => ({
    ids: Int32Array.from({ length }, (_, k) => 3 * k - 9),
    values: Float32Array.from({ length: length * rank }, kinds[kind]),
  });
  const [own, candidates] = [factors(37), factors(total)];
  const expected = [...own.ids.keys()].reverse().flatMap((place) =>
    [...candidates.ids]
      .map((id, other) => [id, predictRating(own.values, place, candidates.values, other, rank)])
      .sort(([, a], [, b]) => Number.isNaN(a) - Number.isNaN(b) || (a < b) - (a > b))
      .slice(0, count),
  );
  const { items } = topCandidates(numberColumn(new Float64Array(own.ids).reverse()), { rank, own, candidates }, count);
  const [ids, ratings] = items.children.map(({ values }) => [...values]);
  expect(ids.map((id, k) => [id, ratings[k]])).toEqual(expected);
});
