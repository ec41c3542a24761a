import fc from "fast-check";
import { expect, test } from "vitest";
import { assembledColumn, isSparse } from "../../../lib/columns/assembled.js";
import { numberColumn } from "../../../lib/columns/column.js";
import { lifetimeCopy } from "../../../lib/columns/memory/allocation.js";
import { Lifetime } from "../../../lib/columns/memory/lifetime.js";
import { denseColumn, toDense, toSparse } from "../../../lib/columns/vector.js";
import { toVectors } from "../../../lib/math/linalg/assembled.js";
import { addOuterProducts, noOuterProducts } from "../../../lib/math/linalg/outer-products.js";
import { withPackedCodes } from "../../../lib/math/linalg/packed-codes.js";
import { rowProducts, standardizedSquaredNorms } from "../../../lib/math/linalg/products.js";
import { shifted } from "../../../lib/math/linalg/shift.js";
import { softmaxLoss } from "../../../lib/math/optim/losses.js";
import { addDerivatives, noDerivatives } from "../../../lib/math/optim/pass.js";
import { uniformStream } from "../../../lib/math/random.js";
import { computePartMoments } from "../../../lib/math/stats/part-moments.js";
import { expectClose } from "../../support/compare.js";

const range = (length) => [...Array(length).keys()];

const shapes = fc.record({
  seed: fc.nat(),
  length: fc.constantFrom(1, 2, 3, 4, 5, 67, 1030),
  scaled: fc.boolean(),
  inArena: fc.boolean(),
  parts: fc.array(
    fc.record({
      kind: fc.constantFrom("number", "number", "number", "number", "oneHot", "dense", "sparse"),
      width: fc.integer({ min: 1, max: 6 }),
      copies: fc.constantFrom(1, 1, 1, 2, 5),
    }),
    { minLength: 1, maxLength: 9 },
  ),
});

/** Random parts, and the same vectors as plain rows of numbers. */
function example({ seed, length, scaled, parts: runs }) {
  const parts = runs.flatMap((part) => range(part.copies).map(() => part));
  const random = uniformStream(seed);
  const doubles = (count) => Float64Array.from({ length: count }, () => (random() < 0.3 ? 0 : 8 * random() - 4));
  const layouts = parts.map(({ kind, width }) => ({ width: kind === "number" ? 1 : width, oneHot: kind === "oneHot" }));
  const rows = range(length).map(() => []);
  const children = parts.map(({ kind }, index) => {
    const { width } = layouts[index];
    if (kind === "oneHot") {
      const codes = Float64Array.from(rows, () => Math.floor(random() * (width + 1)));
      for (const [row, code] of codes.entries()) rows[row].push(...range(width).map((j) => Number(j === code)));
      return numberColumn(codes);
    }
    const values = doubles(length * width);
    for (const row of rows.keys()) rows[row].push(...values.subarray(row * width, (row + 1) * width));
    if (kind === "number") return numberColumn(values);
    return kind === "dense" ? denseColumn(length, width, values) : toSparse(denseColumn(length, width, values));
  });
  const plain = assembledColumn(children, layouts);
  if (!scaled) return { column: plain, rows, doubles };
  const [shifts, factors] = [isSparse(plain) ? undefined : doubles(plain.size), doubles(plain.size)];
  const scaledRows = rows.map((row) => row.map((x, j) => (x - (shifts?.[j] ?? 0)) * factors[j]));
  return { column: { ...plain, shifts, factors }, rows: scaledRows, doubles };
}

/** With `asStored`, the examples are as a solver stores them: unscaled, and with packed codes. */
function forExamples(check, { asStored = false } = {}) {
  const property = fc.property(shapes, (shape) => {
    const { column: plain, ...rest } = example(asStored ? { ...shape, scaled: false } : shape);
    const column = asStored ? withPackedCodes(plain) : plain;
    if (shape.inArena) Lifetime.during(() => check({ column: lifetimeCopy(column), ...rest }));
    else check({ column, ...rest });
  });
  fc.assert(property, { seed: 3, numRuns: 150 });
}

const FORMS = [{ asStored: false }, { asStored: true }];

test.each(FORMS)("assembled vectors are written out as their parts side by side (%o)", (form) => {
  forExamples(({ column, rows }) => {
    const vectors = toVectors(column);
    expect(vectors.layout).toBe(isSparse(column) ? "sparse" : "dense");
    expectClose(toDense(vectors).values, rows.flat(), 0);
  }, form);
});

test("their inner products are bit-identical to a plain loop over each row", () => {
  forExamples(({ column, rows, doubles }) => {
    const coefficients = doubles(column.size);
    const expected = rows.map((row) => row.reduce((total, x, j) => total + x * coefficients[j], 0));
    expectClose(rowProducts(column, coefficients), expected, 0);
  });
});

test("the loss and gradient over them follow the formula", () => {
  forExamples(
    ({ column, rows, doubles }) => {
      const [classes, width] = [3, column.size + 1];
      const terms = doubles(classes * width).map((each) => each / 40);
      const [labels, weights] = [
        Float64Array.from(rows, (_, row) => row % classes),
        doubles(rows.length).map(Math.abs),
      ];
      const expected = { value: 0, gradient: new Float64Array(terms.length) };
      for (const [row, features] of rows.entries()) {
        const x = [...features, 1];
        const odds = range(classes).map((k) =>
          Math.exp(x.reduce((sum, each, j) => sum + each * terms[k * width + j], 0)),
        );
        const total = odds[0] + odds[1] + odds[2];
        expected.value -= weights[row] * Math.log(odds[labels[row]] / total);
        for (const k of range(classes)) {
          const slope = weights[row] * (odds[k] / total - Number(labels[row] === k));
          for (const j of range(width)) expected.gradient[k * width + j] += slope * x[j];
        }
      }
      const zero = noDerivatives(classes, column.size, 0);
      const { value, gradient } = addDerivatives(zero, softmaxLoss(classes), terms, {
        features: column,
        labels,
        weights,
      });
      expectClose([value, gradient], [expected.value, expected.gradient], 1e-10);
    },
    { asStored: true },
  );
});

test.each(FORMS)("their moments follow the formula (%o)", (form) => {
  forExamples(({ column, rows, doubles }) => {
    const weights = doubles(rows.length).map((each) => Math.abs(each) + 0.1);
    const sum = (term) => rows.reduce((total, row, at) => total + weights[at] * term(row), 0);
    const means = range(column.size).map((j) => sum((row) => row[j]) / sum(() => 1));
    const { mean, scatter } = computePartMoments(column, weights);
    expectClose([mean, scatter], [means, means.map((each, j) => sum((row) => (row[j] - each) ** 2))], 1e-9);
  }, form);
});

test("their standardized norms follow the formula, with only the numbers and dense parts centered", () => {
  forExamples(
    ({ column, rows, doubles }) => {
      const centered = column.layouts.flatMap(({ width, oneHot }, at) =>
        range(width).map(() => !oneHot && column.children[at].layout !== "sparse"),
      );
      const [means, scales] = [doubles(column.size), doubles(column.size)];
      const square = (x, j) => ((x - (centered[j] ? means[j] : 0)) * scales[j]) ** 2;
      const expected = rows.map((row) => row.reduce((total, x, j) => total + square(x, j), 0));
      expectClose(standardizedSquaredNorms(column, means, scales), expected, 1e-9);
    },
    { asStored: true },
  );
});

test.each(FORMS)("the outer products of all their rows, or of some, follow the formula (%o)", (form) => {
  forExamples(({ column, rows, doubles }) => {
    const { size } = column;
    for (const listed of [undefined, Int32Array.from(range(rows.length).filter((row) => row % 7 === 0))]) {
      const chosen = listed ? [...listed].map((row) => rows[row]) : rows;
      const weights = doubles(chosen.length);
      const expected = noOuterProducts(size);
      for (const [at, row] of chosen.entries()) {
        expected.corner += weights[at];
        for (let i = 0, entry = 0; i < size; i++) {
          expected.edge[i] += weights[at] * row[i];
          for (let j = i; j < size; j++) expected.gram[entry++] += weights[at] * row[i] * row[j];
        }
      }
      expectClose(addOuterProducts(noOuterProducts(size), column, weights, listed), expected, 1e-9);
    }
  }, form);
});

test.each(FORMS)("shifting subtracts each pivot from its position (%o)", (form) => {
  forExamples(({ column, rows, doubles }) => {
    const pivots = doubles(column.size).map((each) => (each > 2 ? each : 0));
    const expected = rows.flatMap((row) => row.map((x, j) => x - pivots[j]));
    expectClose(toDense(toVectors(shifted(column, pivots))).values, expected, 0);
  }, form);
});

test("one-hot parts are packed only while their positions fit in the codes", () => {
  const widths = [20_000, 12_000, 1000, 40_000, 3];
  const parts = widths.map((width) => numberColumn(Float64Array.of(width - 1, width, 0)));
  const column = assembledColumn(
    parts,
    widths.map((width) => ({ width, oneHot: true })),
  );
  const packed = withPackedCodes(column);
  expect(packed.layouts.map(({ width }) => width)).toEqual([32_000, 1000, 40_000, 3]);
  expect(toVectors(packed)).toEqual(toVectors(column));
});
