import { describe, expect, it } from "vitest";
import { asAssembled, assembledColumn, ONE_NUMBER } from "../../../lib/columns/assembled.js";
import { numberColumn } from "../../../lib/columns/column.js";
import { denseColumn, toSparse } from "../../../lib/columns/vector.js";
import { toVectors } from "../../../lib/math/linalg/assembled.js";
import { allFinite, gapSums } from "../../../lib/math/linalg/dense-rows.js";
import { Targets } from "../../../lib/math/linalg/targets.js";
import { uniformStream } from "../../../lib/math/random.js";
import { expectClose } from "../../support/compare.js";

const random = uniformStream(5);
const doubles = (length) => Float64Array.from({ length }, () => (random() < 0.3 ? 0 : 8 * random() - 4));
const range = (length) => [...Array(length).keys()];
const total = (terms) => terms.reduce((a, b) => a + b, 0);

describe.each([
  [1, 28],
  [3, 1],
  [33, 2],
  [1100, 7],
  [5, 3500],
])("%i rows of %i features", (length, size) => {
  const rows = denseColumn(length, size, doubles(length * size));
  const at = (row, j) => rows.values[row * size + j];
  const [first, second] = [doubles(size), doubles(size)];

  it("come from their columns", () => {
    const columns = range(size).map((j) => numberColumn(Float64Array.from(range(length), (row) => at(row, j))));
    expectClose(
      toVectors(
        assembledColumn(
          columns,
          columns.map(() => ONE_NUMBER),
        ),
      ).values,
      rows.values,
      0,
    );
  });

  it("are shifted and scaled", () => {
    const expected = rows.values.map((x, k) => (x - first[k % size]) * second[k % size]);
    expectClose(toVectors({ ...asAssembled(rows), shifts: first, factors: second }).values, expected, 0);
  });

  it("are summed about a pivot", () => {
    const weights = doubles(length).map(Math.abs);
    const sums = (power) => first.map((pivot, j) => total(weights.map((w, row) => w * (at(row, j) - pivot) ** power)));
    expectClose(gapSums(rows, weights, first), [sums(1), sums(2)], 1e-12);
  });

  it("show a value that is not finite, wherever it is", () => {
    expect(allFinite(rows.values)).toBe(true);
    for (const k of [0, (length * size) >> 1, length * size - 1]) {
      for (const odd of [NaN, Infinity, -Infinity]) expect(allFinite(rows.values.with(k, odd))).toBe(false);
    }
  });

  it("are compared with targets, dense or sparse", () => {
    const vectors = [...range(4).map(() => doubles(size)), rows.values.slice(0, size)];
    const targets = Targets.of(vectors);
    const reference = (term) =>
      range(length).flatMap((row) => vectors.map((y) => total(y.map((_, j) => term(at(row, j), y[j], j)))));
    const computed = (measure, column, origin) => {
      const all = [];
      const visit = (_start, count, sums) => {
        for (const row of range(count)) all.push(...sums.subarray(row * targets.width, row * targets.width + 5));
      };
      targets[measure](column, visit, origin);
      return all;
    };
    const [products, distances] = [reference((x, y) => x * y), reference((x, y) => (x - y) * (x - y))];
    expectClose(computed("products", rows), products, 0);
    expectClose(
      computed("products", rows, first),
      reference((x, y, j) => (x - first[j]) * y),
      0,
    );
    expectClose(computed("distances", rows), distances, 0);
    expectClose(computed("products", toSparse(rows)), products, 1e-12);
    expectClose(computed("distances", toSparse(rows)), distances, 1e-12);
  });
});

it("tells close targets apart for sparse rows far from the origin", () => {
  const targets = Targets.of([Float64Array.of(1.7e9, 0), Float64Array.of(1.7e9 + 3, 0)]);
  const found = [];
  targets.distances(toSparse(denseColumn(1, 2, Float64Array.of(1.7e9 + 2, 0))), (_start, _count, sums) =>
    found.push(sums[0], sums[1]),
  );
  expect(found).toEqual([4, 1]);
});
