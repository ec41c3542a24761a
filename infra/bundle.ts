/** The functions' code: the built package, its dependencies and the user's modules, as one folder that loads quickly. */
import { copyFileSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { PipefitError } from "../lib/columns/errors.js";
import { resolvePackageFile } from "../lib/stores/package-files.js";

const require = createRequire(import.meta.url);

/** The handlers in functions/. */
export type FunctionName = "plan" | "work" | "reduce" | "serve";

const ENTRIES: Readonly<Record<FunctionName | "thread", string>> = {
  plan: "functions/plan.js",
  work: "functions/work.js",
  reduce: "functions/reduce.js",
  serve: "functions/serve.js",
  thread: "thread.js",
};

/** Dependencies that are written as CommonJS expect these. */
const BANNER =
  'import{createRequire as __createRequire}from"node:module";' +
  "const require=__createRequire(import.meta.url),__dirname=import.meta.dirname;";

/** Writes the bundle into `folder`. Each entry imports the `modules`, so their stages are registered in every thread. */
export function bundleFunctions(folder: string, modules: readonly string[]): void {
  const paths = modules.map((module) => resolve(module));
  const missing = paths.find((path) => !existsSync(path));
  if (missing) throw new PipefitError(`there is no module at ${missing}. Check the construct's modules.`);
  const dist = join(dirname(resolvePackageFile("#thread")), "esm");
  const sources = mkdtempSync(join(tmpdir(), "pipefit-entries-"));
  try {
    for (const [name, entry] of Object.entries(ENTRIES)) {
      const imports = paths.map((path) => `import ${JSON.stringify(path)};`);
      const exports = `export * from ${JSON.stringify(join(dist, entry))};`;
      writeFileSync(join(sources, `${name}.mjs`), [...imports, exports].join("\n"));
    }
    buildSync({
      absWorkingDir: sources,
      entryPoints: Object.keys(ENTRIES).map((name) => `${name}.mjs`),
      outdir: folder,
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      target: "node20",
      // The AWS SDK's ES modules can be tree-shaken.
      mainFields: ["module", "main"],
      minifyWhitespace: true,
      minifySyntax: true,
      // Another copy of pipefit would have a registry of its own.
      alias: {
        pipefit: join(dist, "index.js"),
        "pipefit/aws": join(dist, "aws.js"),
        "pipefit/testing": join(dist, "testing.js"),
      },
      banner: { js: BANNER },
      logLevel: "error",
    });
  } finally {
    rmSync(sources, { recursive: true, force: true });
  }
  // The library loads ml-matrix with a `require` that esbuild does not follow, so it must be there as a package.
  buildSync({
    entryPoints: [require.resolve("ml-matrix")],
    outfile: join(folder, "node_modules/ml-matrix/index.js"),
    bundle: true,
    platform: "node",
    logLevel: "error",
  });
  // parquet-wasm reads its WebAssembly from the folder of its code, on first use.
  copyFileSync(require.resolve("parquet-wasm/node/parquet_wasm_bg.wasm"), join(folder, "parquet_wasm_bg.wasm"));
  // Nothing is left for module hooks to do: TypeScript has been compiled, and "pipefit" resolved.
  writeFileSync(join(folder, "module-hooks.js"), "");
  const imports = { "#thread": "./thread.js", "#module-hooks": "./module-hooks.js" };
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module", imports }));
}
