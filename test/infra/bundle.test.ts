import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bundleFunctions } from "../../infra/bundle.js";
import { scratch } from "../support/scratch.js";

const MODULE = `
import { LinearRegression, PCA, read, VectorAssembler } from "pipefit";
const rows = read.rows([0, 1, 2, 3].map((x) => ({ x, y: 2 * x, label: 3 * x + 1 })));
const assemble = (...inputCols) => new VectorAssembler({ inputCols, outputCol: "features" }).transform(rows);
globalThis.fitBoth = async () => [
  ...(await new PCA({ k: 1, inputCol: "features", outputCol: "pca" }).fit(assemble("x", "y"))).pc.values,
  (await new LinearRegression().fit(assemble("x"))).intercept,
];
`;

test("the Lambda bundle loads ml-matrix on first use, with no other package installed", () => {
  const [folder, module] = [scratch(), join(scratch(), "fits.mjs")];
  writeFileSync(module, MODULE);
  bundleFunctions(folder, [module]);
  const script = `
    const loaded = () => Object.keys(require.cache).some((path) => path.includes("ml-matrix"));
    import("./work.js").then(async () => console.log(JSON.stringify([loaded(), await fitBoth(), loaded()])));`;
  const env = { ...process.env, PIPEFIT_BUCKET: "none", NODE_PATH: "" };
  const printed = execFileSync(process.execPath, ["-e", script], { cwd: folder, env, encoding: "utf8" });
  const expected = [1 / Math.sqrt(5), 2 / Math.sqrt(5), 1].map((value) => expect.closeTo(value, 12));
  expect(JSON.parse(printed)).toEqual([false, expected, true]);
});
