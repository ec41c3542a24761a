import fc from "fast-check";
import { expect, test } from "vitest";
import { agreesWithMathExp, exponentiate } from "../../lib/math/exponential.js";

/** The arguments for which the result is not that of `Math.exp`, to the bit. */
function mismatches(numbers) {
  const results = Float64Array.from(numbers);
  exponentiate(results, results.length);
  return numbers.filter((x, k) => !Object.is(results[k], Math.exp(x)));
}

test.runIf(process.arch === "x64" && Number.parseInt(process.versions.node, 10) <= 24)("the kernel is in use", () => {
  expect(agreesWithMathExp()).toBe(true);
});

test("exponentials are those of Math.exp, at every scale", () => {
  for (const scale of [1e-8, 1e-3, 1, 30, 800]) {
    expect(mismatches(Array.from({ length: 100_001 }, (_, k) => scale * Math.sin(k)))).toEqual([]);
  }
  expect(mismatches(fc.sample(fc.double(), { seed: 1, numRuns: 5001 }))).toEqual([]);
});

test("exponentials are those of Math.exp where its method changes", () => {
  const edges = [
    0,
    2 ** -28,
    0.5 * Math.LN2,
    0.3465738296508789,
    1,
    1.5 * Math.LN2,
    700,
    709.782712893384,
    745.13321910194,
  ];
  const around = edges.flatMap((edge) =>
    [2 ** -52, 2 ** -25].flatMap((step) => Array.from({ length: 201 }, (_, k) => edge * (1 + (k - 100) * step))),
  );
  expect(mismatches([...around, ...around.map((x) => -x), Number.NaN, 1 / 0, -1 / 0])).toEqual([]);
});

test("values past the count are left alone", () => {
  const values = new Float64Array(1000);
  exponentiate(values, 501);
  expect([...values]).toEqual(Array.from(values, (_, k) => +(k < 501)));
});
