import { expect, test } from "vitest";
import { addToTriangle } from "../../../lib/math/linalg/triangle.js";
import { uniformStream } from "../../../lib/math/random.js";

test.each([1, 2, 7, 301])(
  "a matrix and an outer product are added to a square or packed triangle of size %i",
  (size) => {
    const random = uniformStream(size);
    const fill = (length) => Float64Array.from({ length }, random);
    const pack = (square, width) => square.filter((_, at) => at % width < size && at % width >= Math.floor(at / width));
    const width = size + 3;
    const [start, source, left, right] = [fill(size * size), fill(width * width), fill(size), fill(size)];
    for (const [matrix, ...vectors] of [[source], [undefined, left, right], [source, left, right]]) {
      const expected = start.map((value, at) => {
        const [i, j] = [Math.floor(at / size), at % size];
        return j < i ? value : value + ((matrix?.[i * width + j] ?? 0) + (vectors[0] ? left[i] * right[j] : 0));
      });
      for (const given of [matrix, matrix && pack(matrix, width)]) {
        const [square, packed] = [start.slice(), pack(start, size)];
        for (const target of [square, packed]) addToTriangle(size, target, given, ...vectors);
        expect(square.findIndex((value, at) => value !== expected[at])).toBe(-1);
        expect(pack(expected, size).findIndex((value, at) => value !== packed[at])).toBe(-1);
      }
    }
  },
);
