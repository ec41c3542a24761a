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

test("a kernel's variables move with it", () => {
  const kernel = new Kernel<Record<"useBins" | "useRows" | "draw", (...args: number[]) => void>>("growth");
  const drawn = (spare: number) => {
    const [positions, limits, counts] = kernel.reserve(800, 64, 100, spare);
    kernel.bytes(limits, 64).fill(255);
    kernel.bytes(counts, 100).fill(255);
    kernel.exports.draw(positions, 1, limits);
    return kernel.bytes(counts, 100).filter((count) => count !== 255).length;
  };
  kernel.exports.useBins(100, 0, 0, 0, 0);
  kernel.exports.useRows(0, kernel.reserve(800, 64, 100)[2], 0, 0, 0);
  expect([drawn(0), drawn(5_000_000)]).toEqual([100, 100]);
});
