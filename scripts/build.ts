/** Compiles the kernels and the SQL grammar, and bundles the entry points into dist/. With `--types`, it writes their declarations too. */
import { execFileSync, spawnSync } from "node:child_process";
import { rm, writeFile } from "node:fs/promises";
import { type BuildOptions, build } from "esbuild";
import manifest from "../package.json" with { type: "json" };
import { bundleChunks, writeEntry } from "./bundle-chunks.js";
import { compileGrammar } from "./compile-grammar.js";
import { compileKernels } from "./compile-kernels.js";
import { licencesOf } from "./licences.js";

const PUBLIC_ENTRIES = {
  index: "lib/index.ts",
  aws: "lib/aws.ts",
  cdk: "infra/index.ts",
  cli: "lib/cli.ts",
  testing: "lib/testing.ts",
};
const ENTRIES = { ...PUBLIC_ENTRIES, thread: "lib/thread.ts", commands: "lib/cli/program.ts" };

const FOR_NODE = { platform: "node", target: "node20", logLevel: "warning" } satisfies BuildOptions;

const BUNDLED = {
  ...FOR_NODE,
  bundle: true,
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
} satisfies BuildOptions;

function writeModuleType(folder: string, type: "commonjs" | "module"): Promise<void> {
  return writeFile(`${folder}/package.json`, JSON.stringify({ type }));
}

await compileKernels();
await compileGrammar();
await rm("dist", { recursive: true, force: true });

// Bundlers get ES modules, and so do the Lambda functions.
const { metafile } = await build({
  ...BUNDLED,
  entryPoints: {
    ...ENTRIES,
    ...Object.fromEntries(
      ["plan", "work", "reduce", "serve"].map((name) => [`functions/${name}`, `functions/${name}.ts`]),
    ),
  },
  outdir: "dist/esm",
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  format: "esm",
  metafile: true,
});

// Node gets chunks whose code V8 can cache, which start faster.
const external = BUNDLED.external.filter((name) => name !== "commander" && name !== "ml-matrix");
const chunks = await bundleChunks(ENTRIES, { ...BUNDLED, external });
for (const name of Object.keys(PUBLIC_ENTRIES)) await writeEntry(name, metafile.outputs[`dist/esm/${name}.js`].exports);
await writeFile("dist/thread.cjs", 'require("./loader.cjs").load("thread");\n');
await build({
  ...FOR_NODE,
  entryPoints: ["lib/loader.ts", "lib/watchdog.ts"],
  bundle: true,
  external: ["internal/*"],
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  format: "cjs",
});
await build({ ...FOR_NODE, entryPoints: ["lib/module-hooks.ts"], outfile: "dist/module-hooks.mjs", format: "esm" });
// As CommonJS, the command starts without Node's loader of ES modules.
await writeModuleType("dist", "commonjs");
await writeModuleType("dist/esm", "module");

await writeFile("dist/THIRD-PARTY-LICENSES.txt", licencesOf({ ...metafile.inputs, ...chunks.inputs }));
if (spawnSync(process.execPath, ["scripts/write-code-cache.mjs"], { stdio: ["ignore", "ignore", 2] }).status !== 0)
  console.warn("The code cache could not be written. pipefit works without it, but starts more slowly.");
await writeFile("dist/pipeline.schema.json", execFileSync(process.execPath, ["dist/cli.js", "schema"]));
if (process.argv.includes("--types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
  await writeModuleType("dist/types", "module");
}
