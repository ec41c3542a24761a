import { expect, test } from "vitest";
import { RidgeSystem } from "../../../lib/math/linalg/ridge-system.js";
import { uniformStream } from "../../../lib/math/random.js";
import { expectClose } from "../../support/compare.js";

const draw = uniformStream(3);
const dot = (a, b) => a.reduce((total, value, k) => total + value * b[k], 0);

test.each([1, 2, 3, 4, 7, 8, 9, 17, 32, 33])("the gradient is 0 at each solution of size %i", (size) => {
  const vectors = Float32Array.from({ length: 50 * size }, () => draw() - 0.5);
  const system = new RidgeSystem(size, vectors);
  const zero = system.matrix.slice();
  for (const count of [70, 1, 32, 33]) {
    const terms = Array.from({ length: count }, () => ({
      index: Math.floor(50 * draw()),
      weight: draw(),
      target: draw(),
    }));
    system.reset(zero);
    for (const { index, weight, target } of terms) system.add(index, weight, target);
    const x = [...system.solve(0.3, false)];
    const gradient = x.map((value) => 0.3 * value);
    for (const { index, weight, target } of terms) {
      const y = vectors.subarray(index * size, (index + 1) * size);
      for (let k = 0; k < size; k++) gradient[k] += (weight * dot(x, y) - target) * y[k];
    }
    expect(Math.hypot(...gradient)).toBeLessThan(1e-12);
  }
  expect(system.singular).toBe(false);
});

test("a singular system is reported, and gives the solution of minimum norm", () => {
  const system = new RidgeSystem(2, Float32Array.of(3, 4));
  system.add(0, 1, 25);
  expectClose([...system.solve(0, false)], [3, 4], 1e-6);
  expect(system.singular).toBe(true);
});
