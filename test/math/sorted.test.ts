import { expect, test } from "vitest";
import { uniformStream } from "../../lib/math/random.js";
import { sortDoubles } from "../../lib/math/sorted.js";

const random = uniformStream(3);
const ODD = [0, -0, Infinity, -Infinity, 5e-324, -5e-324, Number.MAX_VALUE, -Number.MAX_VALUE];

const SHAPES = {
  even: () => random() - 0.5,
  descending: (i) => -i,
  constant: () => 2,
  "signed zeros": () => (random() < 0.5 ? 0 : -0),
  "few distinct": () => Math.floor(7 * random()) - 3,
  "every magnitude": (i) => (random() - 0.5) * 10 ** ((i % 600) - 300),
  "one outlier": (i) => (i === 5 ? 1e300 : random()),
  extreme: (i) => ODD[i] ?? random() - 0.5,
  subnormal: () => 5e-324 * Math.floor(1000 * random()),
  "nested clusters": (i) => 1 + 2 ** -(i % 53) * (i % 3),
};

test.each(Object.entries(SHAPES))("%s values sort as with the built-in sort", (_name, valueAt) => {
  for (const length of [128, 129, 1001, 70_001]) {
    const values = Float64Array.from({ length }, (_, index) => valueAt(index));
    const [actual, expected] = [sortDoubles(values.slice()), values.sort()].map(({ buffer }) => Buffer.from(buffer));
    expect(actual.equals(expected)).toBe(true);
  }
});
