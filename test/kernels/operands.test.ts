import { afterAll, describe, expect, test, vi } from "vitest";

async function load(checksMemory) {
  vi.stubEnv("PIPEFIT_CHECK_MEMORY", checksMemory);
  vi.resetModules();
  return {
    ...(await import("../../lib/kernels/operands.js")),
    ...(await import("../../lib/kernels/kernel.js")),
    ...(await import("../../lib/columns/memory/arena.js")),
  };
}

// Test files share their modules, so later ones would otherwise run with the checks of memory off.
afterAll(() => {
  vi.unstubAllEnvs();
  vi.resetModules();
});

const TYPES = [Float64Array, Int32Array, Uint8Array, Float32Array, Uint16Array];

describe.each([
  ["in regions", "1"],
  ["on the stack", ""],
])("operands %s", async (_, checksMemory) => {
  const { Operands, bytesAt, arena, SPARE_BYTES } = await load(checksMemory);

  test("keep their values while others are written, however many there are", () => {
    const arrays = Array.from({ length: 300 }, (_, at) =>
      TYPES[at % TYPES.length].from({ length: 2 + ((at * at) % 3001) }, (_, k) => (k + at) % 200).subarray(1),
    );
    const expected = arrays.map((array) => array.map((value) => value + 1));
    Operands.for((operands) => {
      const addresses = arrays.map((array) => operands.update(array));
      for (const [at, array] of arrays.entries()) {
        const copy = new array.constructor(arena().buffer, addresses[at], array.length);
        for (let k = 0; k < copy.length; k++) copy[k]++;
        bytesAt(addresses[at] + array.byteLength, SPARE_BYTES).fill(255);
      }
    });
    expect(arrays.findIndex((array, at) => array.some((value, k) => value !== expected[at][k]))).toBe(-1);
    expect(arena().usedBytes).toBe(0);
  });

  test("last until their own call ends, even if they are requested during an inner one", () => {
    Operands.for((outer) => {
      const address = Operands.for(() => outer.input(Uint8Array.of(1, 2, 3)));
      Operands.for((inner) => bytesAt(inner.scratch(64), 64).fill(9));
      expect([...bytesAt(address, 3)]).toEqual([1, 2, 3]);
    });
  });

  test("are freed after an error, and cleared on request", () => {
    let used = 0;
    const fail = (operands) => {
      used = operands.scratch(100);
      bytesAt(used, 100).fill(7);
      throw new Error("failed");
    };
    expect(() => Operands.for(fail)).toThrow("failed");
    Operands.for((operands) => {
      expect(operands.zeros(100)).toBe(used);
      expect([...bytesAt(used, 100)]).toEqual(new Array(100).fill(0));
    });
  });
});
