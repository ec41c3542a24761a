import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { needsThreads } from "../../lib/cli/needs-threads.js";
import { scratch } from "../support/scratch.js";

function table(...sizes) {
  const folder = scratch();
  mkdirSync(join(folder, "day=1"));
  for (const [at, size] of sizes.entries()) writeFileSync(join(folder, "day=1", `${at}.csv`), Buffer.alloc(size));
  return folder;
}

test("a thread starts early for large input, or input of unknown size", () => {
  const [small, large] = [table(1000, 1000), table(600_000, 600_000)];
  expect(needsThreads(["fit", "p.json", "--data", small])).toBe(false);
  expect(needsThreads(["fit", "p.json", `--data=${small}`])).toBe(false);
  expect(needsThreads(["describe", small])).toBe(false);
  expect(needsThreads(["predict", "m", "--data", large])).toBe(true);
  expect(needsThreads(["convert", large, "--out", small])).toBe(true);
  expect(needsThreads(["fit", "p.json", "--data", "s3://bucket/table"])).toBe(true);
});

test("the command and its flags decide before the size does", () => {
  const [small, large] = [table(1000), table(2_000_000)];
  expect(needsThreads(["fit", "p.json", "--data", small, "--workers", "2"])).toBe(true);
  expect(needsThreads(["fit", "p.json", "--data", large, "--workers=1"])).toBe(false);
  expect(needsThreads(["fit", "p.json", "--data", large, "--on", "aws"])).toBe(false);
  expect(needsThreads(["explain", "p.json", "--data", large])).toBe(false);
  expect(needsThreads([])).toBe(false);
});
