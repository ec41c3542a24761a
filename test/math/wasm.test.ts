import { expect, test } from "vitest";
import { Kernel } from "../../lib/math/wasm.js";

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
