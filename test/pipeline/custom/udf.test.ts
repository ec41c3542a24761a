import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { defineUdf, read } from "pipefit";
import { describe, expect, test } from "vitest";
import { ROOT, startNode } from "../../support/cli.js";
import { scratch } from "../../support/scratch.js";

const table = read.rows([
  { n: 4n, s: "a" },
  { n: null, s: "b" },
  { n: -1n, s: null },
]);
const outputs = async (sql) => (await table.selectExpr(`${sql} AS out`).collect()).map((row) => row.out);

describe("a UDF", () => {
  const seen = [];
  defineUdf({
    name: "checkedRoot",
    inputs: { x: "double", unit: "string?" },
    output: "string",
    compute({ x, unit }) {
      seen.push(x);
      if (x < 0) throw new Error("it is negative");
      return `${Math.sqrt(x)} ${unit}`;
    },
  });

  test("gets converted values, and only from the rows of its branch", async () => {
    expect(await outputs("CASE WHEN n < 0 THEN 'none' ELSE CHECKEDROOT(n, NULL) END")).toEqual([
      "2 null",
      null,
      "none",
    ]);
    expect(seen).toEqual([4]);
  });

  test("fails with its row, and is checked before any is read", async () => {
    await expect(outputs("checkedRoot(n, s)")).rejects.toThrow("at row 3: it is negative");
    await expect(outputs("checkedRoot(n)")).rejects.toThrow("takes 2 arguments, but got 1");
    await expect(outputs("checkedRoot(array(n), s)")).rejects.toThrow("needs a number");
    expect(() => defineUdf({ name: "and", inputs: {}, output: "double", compute: () => 1 })).toThrow("cannot name");
  });

  test("runs on other threads from a module, and on this one from the main script", async () => {
    const folder = scratch();
    const library = JSON.stringify(pathToFileURL(join(ROOT, "dist/index.js")));
    const definition = (name) => `import { threadId } from "node:worker_threads";
      import { defineUdf } from ${library};
      defineUdf({ name: "${name}", module: import.meta.url, inputs: { x: "double" }, output: "double", compute: () => threadId });`;
    writeFileSync(join(folder, "udfs.mjs"), definition("shared"));
    writeFileSync(
      join(folder, "main.mjs"),
      `import "./udfs.mjs"; import { local, read } from ${library}; ${definition("own")}
      const table = read.rows(Array(8).fill({ x: 1 }), { partitionRows: 1 });
      for (const name of ["shared", "OWN "])
        console.log((await table.groupBy().agg(\`max(\${name}(x)) AS thread\`).collect({ on: local({ workers: 2 }) }))[0].thread);`,
    );
    expect(await startNode(["main.mjs"], folder).ended).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^[1-9]\n0\n$/),
    });
  });
});
