import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { remove, stat } from "../../lib/stores/disk-calls.js";
import { scratch } from "../support/scratch.js";

function makeTree() {
  const root = scratch();
  mkdirSync(join(root, "doomed/a/b"), { recursive: true });
  mkdirSync(join(root, "kept"));
  for (const file of ["doomed/1", "doomed/a/b/2", "kept/3"]) writeFileSync(join(root, file), "x");
  symlinkSync(join(root, "kept"), join(root, "doomed/a/link"));
  symlinkSync(join(root, "kept"), join(root, "link"));
  symlinkSync(join(root, "nothing"), join(root, "doomed/broken"));
  return root;
}

test("removing a folder or a link leaves what the links lead to", async () => {
  const root = makeTree();
  for (const name of ["doomed", "link", "missing"]) await remove(join(root, name), true);
  expect(readdirSync(root, { recursive: true }).sort()).toEqual(["kept", join("kept", "3")]);
});

test("a folder is removed only on request", async () => {
  const root = makeTree();
  await expect(remove(join(root, "kept"))).rejects.toThrow(/directory/);
  expect(existsSync(join(root, "kept/3"))).toBe(true);
});

test("a long series of calls lets the event loop run", async () => {
  const file = join(makeTree(), "kept/3");
  let hasRun = false;
  setImmediate(() => {
    hasRun = true;
  });
  for (let calls = 0; calls < 1e6 && !hasRun; calls++) expect((await stat(file)).size).toBe(1n);
  expect(hasRun).toBe(true);
});
