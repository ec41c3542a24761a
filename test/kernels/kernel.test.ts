import { expect, test } from "vitest";
import { Kernel } from "../../lib/kernels/kernel.js";

test("a kernel that needs more room keeps its contents and its functions, and detaches no buffer", () => {
  const kernel = new Kernel<{ countBytes(source: number, size: number, value: number): number }>("runs");
  const { countBytes } = kernel.exports;
  const [small] = kernel.reserve(100);
  const before = kernel.bytes(small, 100).fill(7);

  const [same, large] = kernel.reserve(100, 5_000_000);
  kernel.bytes(large, 4_000_000).fill(9);

  expect(before).toHaveLength(100);
  expect([countBytes(same, 100, 7), countBytes(large, 4_500_000, 9)]).toEqual([100, 4_000_000]);
});

test("a kernel's variables move with it", () => {
  const kernel = new Kernel<Record<"configure" | "split", (...args: number[]) => number>>("fields");
  const sizes = [256, 1, 64, 256, 5 * 64, 64];
  const [classes, separator, text, fields, records, report] = kernel.reserve(...sizes);
  const [SEPARATOR, LINE_END] = [2, 3];
  Object.assign(kernel.bytes(classes, 256), { 59: SEPARATOR, 10: LINE_END });
  kernel.bytes(separator, 1).set(Buffer.from(";"));
  kernel.bytes(text, 64).set(Buffer.from("a;'b;c';d\n"));
  kernel.exports.configure(classes, separator, 1, 39, -1, -1, 0, 10);

  kernel.reserve(...sizes, 5_000_000);

  expect(kernel.exports.split(text, 10, 1, 5, fields, records, 64, report)).toBe(1);
  expect(kernel.ints(report, 1)[0]).toBe(3);
});
