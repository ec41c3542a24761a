/** Compiles the kernels and the SQL grammar, and bundles the entry points into dist/. */
import { rm } from "node:fs/promises";
import { build } from "esbuild";
import { compileGrammar } from "./compile-grammar.js";
import { compileKernels } from "./compile-kernels.js";

await compileKernels();
await compileGrammar();
await rm("dist", { recursive: true, force: true });
await build({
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
  packages: "external",
  alias: { "#wasm": "./build/wasm.js", "#sql-grammar": "./build/sql-grammar.js" },
  logLevel: "warning",
});
