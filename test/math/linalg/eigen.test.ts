import { expect, it } from "vitest";
import { eigensystem } from "../../../lib/math/linalg/eigen.js";
import { eigensystemByQr } from "../../../lib/math/linalg/symmetric-qr.js";
import { uniformStream } from "../../../lib/math/random.js";

const random = uniformStream(9);
const noise = Array.from({ length: 40 }, () => random() - 0.5);

const MATRICES = {
  "one number": [1, () => -3],
  zeros: [4, () => 0],
  "equal eigenvalues": [6, (i, j) => Number(i === j) + 1],
  "rank one": [12, (i, j) => noise[i] * noise[j]],
  "a constant feature": [9, (i, j) => (i === 4 || j === 4 ? 0 : 1 / (1 + Math.abs(i - j)))],
  "Hilbert's": [14, (i, j) => 1 / (1 + i + j)],
  "scales from 1 to 1e90": [10, (i, j) => 1e5 ** (i + j) * (i === j ? 1 : noise[i + j])],
  "no structure": [40, (i, j) => Math.sin(1 + i * j + i + j)],
};

const CASES = Object.entries({ "ml-matrix": eigensystem, "our solver": eigensystemByQr }).flatMap(([solver, solve]) =>
  Object.entries(MATRICES).map(([name, matrix]) => [solver, name, solve, matrix]),
);

it.each(CASES)("%s finds orthonormal eigenvectors of a matrix: %s", (_solver, _name, solve, [size, entry]) => {
  const range = [...Array(size).keys()];
  const matrix = Float64Array.from(range.flatMap((i) => range.map((j) => entry(i, j))));
  const { values, vectors } = solve(matrix, size, size);
  const sumOver = (term) => range.reduce((total, k) => total + term(k), 0);
  const errors = range.flatMap((i) =>
    range.flatMap((j) => [
      (sumOver((k) => entry(i, k) * vectors[k * size + j]) - values[j] * vectors[i * size + j]) /
        (Math.max(...values.map(Math.abs)) || 1),
      sumOver((k) => vectors[k * size + i] * vectors[k * size + j]) - Number(i === j),
    ]),
  );
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-13);
  expect(values).toEqual(values.toSorted((a, b) => b - a));
  expect(solve(matrix, size, 1).vectors).toEqual(vectors.filter((_, at) => at % size === 0));
});

it.each([64, 65])("makes the largest entry of an eigenvector positive at size %d", (size) => {
  // The first eigenvector of the matrix u u' is u, up to its length and sign.
  const u = Array.from({ length: size }, (_, i) => (i === 3 ? -2 : Math.sin(i)));
  const { vectors } = eigensystem(Float64Array.from(u.flatMap((a) => u.map((b) => a * b))), size, 1);
  expect([...vectors]).toEqual(u.map((entry) => expect.closeTo(-entry / Math.hypot(...u), 13)));
});

it.each([[[1e-4, 1, 1e3, 30]], [[1e3, 30, 1, 1e-4]], [[30, 1e-4, 1e3, 1]]])(
  "keeps small eigenvalues accurate for features with the scales %j",
  (scales) => {
    // The determinant of D (I + 11') D is (size + 1) times that of D squared.
    const matrix = Float64Array.from(scales.flatMap((a, i) => scales.map((b, j) => a * b * (i === j ? 2 : 1))));
    const determinant = scales.reduce((product, scale) => product * scale * scale, scales.length + 1);
    const { values } = eigensystem(matrix, scales.length);
    expect(values.reduce((a, b) => a * b) / determinant).toBeCloseTo(1, 11);
  },
);
