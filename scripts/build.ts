/** Compiles the kernels and the SQL grammar, and bundles the entry points into dist/. With `--types`, it writes their declarations too. */
import { execFileSync } from "node:child_process";
import { rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import manifest from "../package.json" with { type: "json" };
import { compileGrammar } from "./compile-grammar.js";
import { compileKernels } from "./compile-kernels.js";
import { licencesOf } from "./licences.js";

await compileKernels();
await compileGrammar();
await rm("dist", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: {
    index: "lib/index.ts",
    aws: "lib/aws.ts",
    cdk: "infra/index.ts",
    cli: "lib/cli.ts",
    testing: "lib/testing.ts",
    "module-hooks": "lib/module-hooks.ts",
    thread: "lib/thread.ts",
    ...Object.fromEntries(
      ["plan", "work", "reduce", "serve"].map((name) => [`functions/${name}`, `functions/${name}.ts`]),
    ),
  },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  alias: {
    "#wasm": "./build/wasm.js",
    "#sql-grammar": "./build/sql-grammar.js",
    // These packages give Node CommonJS, whose calls to `require` fail in a bundle of ES modules.
    "jsonc-parser": "./node_modules/jsonc-parser/lib/esm/main.js",
    yaml: "./node_modules/yaml/browser/index.js",
  },
  // Any other package is bundled. The plotting library, for one, loads several times faster than as its 500 files.
  external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
  // Names stay, for stack traces. Less text to parse is a quicker start.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  metafile: true,
  logLevel: "warning",
});
await build({
  entryPoints: ["lib/watchdog.ts"],
  outfile: "dist/watchdog.cjs",
  format: "cjs",
  platform: "node",
  target: "node20",
  logLevel: "warning",
});
await writeFile("dist/THIRD-PARTY-LICENSES.txt", licencesOf(metafile));
await writeFile("dist/pipeline.schema.json", execFileSync(process.execPath, ["dist/cli.js", "schema"]));
if (process.argv.includes("--types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}
