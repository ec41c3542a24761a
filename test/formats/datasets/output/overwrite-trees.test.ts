/** Overwrites in random trees of folders, files and links. */
import { existsSync, linkSync, mkdirSync, realpathSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { listInput } from "../../../../lib/formats/datasets/listing.js";
import { local, read, Tokenizer } from "../../../../lib/index.js";
import { QUIET } from "../../../support/machines.js";
import { scratch } from "../../../support/scratch.js";
import { readTree } from "../../../support/trees.js";

const FOLDERS = ["a", "b", "k=1", "metadata"];
const PARTS = ["part-000000.csv", "part-000001.csv", "part-000000-000000.csv"];
const DOCUMENTS = ["notes.txt", "mine.csv", "part-1.csv"];

const folder = fc.array(fc.constantFrom(...FOLDERS), { minLength: 1, maxLength: 2 }).map((names) => names.join("/"));
const file = fc.tuple(folder, fc.constantFrom(...PARTS, ...DOCUMENTS)).map((names) => names.join("/"));
const place = fc.oneof(folder, file);
const scenario = fc.record({
  links: fc.array(fc.record({ at: place, to: fc.nat(), kind: fc.constantFrom("relative", "absolute", "hard") }), {
    minLength: 1,
    maxLength: 6,
  }),
  files: fc.array(file, { minLength: 4, maxLength: 14 }),
  input: fc.record({ at: fc.nat(), glob: fc.constantFrom("", "", "*", "/*.csv") }),
  target: fc.nat(),
  output: fc.constantFrom("table", "table", "partitioned", "model"),
});

/** Builds the tree, leaving out whatever collides with what is there. Returns the paths that it made. */
function build(root, { files, links }) {
  const made = new Set<string>();
  const attempt = (path, make) => {
    try {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      make(join(root, path));
      made.add(dirname(path)).add(path).delete(".");
    } catch (error) {
      if (!["EEXIST", "ENOTDIR", "EPERM", "ENOENT", "ELOOP"].includes(error.code)) throw error;
    }
  };
  for (const [id, path] of files.entries()) attempt(path, (at) => writeFileSync(at, `id\n${id}\n`, { flag: "wx" }));
  for (const { at, to, kind } of links) {
    const destination = join(root, [...made][to % made.size]);
    attempt(at, (path) => {
      if (kind === "hard") linkSync(destination, path);
      else
        symlinkSync(
          kind === "absolute" ? destination : relative(realpathSync(dirname(path)), destination) || ".",
          path,
        );
    });
  }
  return [...made];
}

test("an overwrite changes nothing outside its target, no input and no document", async () => {
  vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const outcomes = { written: 0, refused: 0 };
  const options = { ...QUIET, on: local({ workers: 1 }), overwrite: true };
  const property = fc.asyncProperty(scenario, async (tree) => {
    const root = realpathSync(scratch());
    const made = build(root, tree);
    const folders = made.filter((path) => existsSync(join(root, path)) && statSync(join(root, path)).isDirectory());
    const out = join(root, folders[tree.target % folders.length]);
    const input = join(root, made[tree.input.at % made.length] + tree.input.glob);
    const listed = await listInput(input).catch(() => []);
    const inputs = tree.output === "model" ? [] : listed;
    const [before, inside] = [readTree(root), `${relative(root, realpathSync(out))}/`];

    const table = read.text(input).withColumn("k", "1");
    const write = {
      table: () => table.write.csv(out, options),
      partitioned: () => table.write.csv(out, { ...options, partitionBy: "k" }),
      model: () => new Tokenizer({ inputCol: "a", outputCol: "b" }).save(out, options),
    }[tree.output];
    const written = await write().catch((error) => {
      expect(error.name).toBe("PipefitError");
      return "refused";
    });
    outcomes[written === "refused" ? "refused" : "written"]++;

    const after = readTree(root);
    if (written === "refused") return void expect(after).toEqual(before);
    const outside = (files) => Object.entries(files).filter(([path]) => !path.startsWith(inside));
    expect(outside(after)).toEqual(outside(before));
    for (const { uri, version } of inputs) {
      const { size, mtimeNs } = statSync(uri, { bigint: true });
      expect(`${size}-${mtimeNs}`, uri).toBe(version);
    }
    for (const [path, content] of Object.entries(before))
      if (DOCUMENTS.some((name) => path.endsWith(name))) expect(after[path], path).toBe(content);
    if (written) expect(await read.csv(out, { header: true }).count(QUIET)).toBe(written.rows);
  });
  await fc.assert(property, { seed: 2026, numRuns: 200 });
  expect(outcomes.written).toBeGreaterThan(60);
  expect(outcomes.refused).toBeGreaterThan(20);
});
