import fc from "fast-check";
import { expect, test } from "vitest";
import { doublesToFill, stableCopy } from "../../../lib/columns/memory/allocation.js";
import { Arena, arena, CHECKS_MEMORY, SPARE_BYTES } from "../../../lib/columns/memory/arena.js";
import { Lifetime } from "../../../lib/columns/memory/lifetime.js";

test("the tests run with the checks of memory", () => {
  expect(CHECKS_MEMORY).toBe(true);
});

test("live regions never overlap, and freed ones join up again", () => {
  const steps = fc.array(fc.record({ bytes: fc.nat(300_000), frees: fc.boolean(), pick: fc.nat() }), { maxLength: 60 });
  const memory = new Arena();
  const first = memory.allocate(0);
  memory.release(first);
  fc.assert(
    fc.property(steps, (all) => {
      const live = [];
      for (const { bytes, frees, pick } of all) {
        if (frees && live.length > 0) memory.release(live.splice(pick % live.length, 1)[0]);
        else live.push(memory.allocate(bytes));
        const sorted = live.toSorted((a, b) => a.address - b.address);
        expect(
          sorted.every((region, at) => at === 0 || sorted[at - 1].address + sorted[at - 1].bytes <= region.address),
        ).toBe(true);
        for (const region of live) {
          const view = new Uint8Array(memory.buffer, region.address + (pick % (region.guard - region.address)), 1);
          expect(memory.regionOf(view)).toBe(region);
        }
      }
      for (const region of live) memory.release(region);
      const whole = memory.allocate(20_000_000);
      expect(whole.address).toBe(first.address);
      memory.release(whole);
      expect(memory.usedBytes).toBe(0);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test("a view stays valid, and in its region, when the memory grows", () => {
  const memory = new Arena();
  const region = memory.allocate(80);
  const view = new Float64Array(memory.buffer, region.address, 10).fill(7);
  memory.allocate(100_000_000);
  expect(view.buffer).not.toBe(memory.buffer);
  expect(new Float64Array(memory.buffer, region.address, 10)).toEqual(new Float64Array(10).fill(7));
  expect(memory.regionOf(view.subarray(3))).toBe(region);
});

test("a write past the spare bytes of a region is found", () => {
  const memory = new Arena();
  const [within, past] = [memory.allocate(80), memory.allocate(80)];
  new Uint8Array(memory.buffer)[within.address + 80 + SPARE_BYTES - 1] = 1;
  new Uint8Array(memory.buffer)[past.address + 80 + SPARE_BYTES] = 1;
  memory.release(within);
  expect(() => memory.release(past)).toThrow("wrote past the end");
});

test("more than the memory can hold is refused with a remedy", () => {
  expect(() => new Arena().allocate(2 ** 32)).toThrow(/cannot allocate 4096 MB.*--memory/);
});

test("a column lasts until its last owner ends, and a stable copy for good", () => {
  const before = arena().usedBytes;
  const [batch, cache] = [new Lifetime(), new Lifetime()];
  const [kept, dropped] = batch.run(() => [doublesToFill(1000).fill(1), doublesToFill(1000).fill(2)]);
  const copy = stableCopy({ values: dropped });
  cache.keep(new Map([["id", { values: kept.subarray(10) }]]));

  batch.end();
  expect([kept[0], dropped[0], copy.values[0]]).toEqual([1, NaN, 2]);
  expect(() => cache.keep(dropped)).toThrow("after the end of its lifetime");

  cache.end();
  expect([kept[0], arena().usedBytes]).toEqual([NaN, before]);
});
