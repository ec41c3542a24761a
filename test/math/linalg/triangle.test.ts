import { expect, test } from "vitest";
import { addToTriangle } from "../../../lib/math/linalg/triangle.js";
import { uniformStream } from "../../../lib/math/random.js";

test.each([1, 2, 7, 131, 200])(
  "only the upper triangle of size %i gets a matrix and an outer product added",
  (size) => {
    const random = uniformStream(size);
    const fill = (length) => Float64Array.from({ length }, random);
    const width = size + 3;
    const [start, source, left, right] = [fill(size * size), fill(width * width), fill(size), fill(size)];
    for (const terms of [[source], [undefined, left, right], [source, left, right]]) {
      const expected = start.map((value, at) => {
        const [i, j] = [Math.floor(at / size), at % size];
        return j < i ? value : value + ((terms[0]?.[i * width + j] ?? 0) + (terms[1] ? left[i] * right[j] : 0));
      });
      const target = start.slice();
      addToTriangle(target, ...terms);
      expect(target).toEqual(expected);
    }
  },
);
