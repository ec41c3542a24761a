/** Bundles the entry points into the chunks that lib/loader.ts runs, and writes the small files that expose them. */
import { readFile, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { type BuildOptions, build, type Metafile, type Plugin, transform } from "esbuild";
import { joinPack } from "../lib/pack.js";

/** The packages whose objects users exchange with pipefit, so that both must load the same ES modules. */
const SHARED_PACKAGES = /^(apache-arrow|flatbuffers)($|\/)/;

const OUTDIR = "dist/chunks";
const STAGES_INDEX = "lib/stages/index.ts";

/** The folders of stages as entry points, and the entry point of each stage by its name. */
async function findStages(): Promise<{ entryPoints: Record<string, string>; chunks: Record<string, string> }> {
  const [entryPoints, chunks]: Record<string, string>[] = [{}, {}];
  for (const [, folder] of (await readFile(STAGES_INDEX, "utf8")).matchAll(/from "\.\/(.+)\/index\.js"/g)) {
    const chunk = `stages-${folder.replaceAll("/", "-")}`;
    entryPoints[chunk] = join(dirname(STAGES_INDEX), folder, "index.ts");
    const names = (await readFile(entryPoints[chunk], "utf8")).matchAll(/(?<!type )\b[A-Z]\w+(?=,|\s*\})/g);
    for (const [name] of names) chunks[name] = chunk;
  }
  return { entryPoints, chunks };
}

/** Stand-ins for the generated modules, which are large and of which a job needs little or nothing. */
const STAND_INS: Readonly<Record<string, string>> = {
  "#wasm": 'export const binaries = new Proxy({}, { get: (_, name) => __host.read("kernel-" + name) });',
  "#sql-grammar": 'export const parse = (text, options) => __host.load("sql-grammar").parse(text, options);',
};

/** Makes the command and its threads load stages when they are named, and defers the kernels, SQL's grammar and ml-matrix. */
const loadOnDemand: Plugin = {
  name: "load-on-demand",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\.\/builtins\.js$/ }, ({ importer }) =>
      ["cli.ts", "thread.ts"].includes(basename(importer)) ? { path: resolve("lib/builtins-on-demand.ts") } : undefined,
    );
    onResolve({ filter: /^#(wasm|sql-grammar)$/ }, ({ path }) => ({ path, namespace: "stand-in" }));
    onLoad({ filter: /^#/, namespace: "stand-in" }, ({ path }) => ({ contents: STAND_INS[path] }));
    onLoad({ filter: /ml-matrix\.ts$/ }, async ({ path }) => ({
      contents: (await readFile(path, "utf8")).replace("createRequire(import.meta.url)(", "__host.load("),
      loader: "ts",
    }));
  },
};

const chunkName = (path: string): string => basename(path, ".js");

/** The shared packages that a chunk imports statically, itself or through others. */
function findSharedPackages({ outputs }: Metafile, start: string): string[] {
  const reached = new Set([start]);
  for (const file of reached) {
    for (const { path, kind } of outputs[file]?.imports ?? []) if (kind === "import-statement") reached.add(path);
  }
  return [...reached].filter((path) => SHARED_PACKAGES.test(path));
}

/** The statement that binds what an `import` statement would. The bindings are constants, not live. */
function toRequire(clause: string | undefined, specifier: string): string {
  const isChunk = specifier.startsWith("./");
  const call = isChunk ? `__host.load("${chunkName(specifier)}")` : `require("${specifier}")`;
  if (clause === undefined) return `${call};`;
  if (clause.startsWith("{")) return `const ${clause.replaceAll(" as ", ": ")} = ${call};`;
  const name = /^(?:\* as )?([\w$]+)$/.exec(clause)?.[1];
  if (!name) throw new Error(`the build cannot convert "import ${clause}". Import either names or the whole module.`);
  return `const ${name} = ${call};`;
}

/**
 * An ES module, as esbuild prints it, in the form of a function that returns its exports. V8 can cache the code of that.
 * A cached script cannot call `import()`, so the loader does.
 */
function toFunction(code: string, metafile: Metafile): string {
  const dynamicImport = (call: string, specifier: string | undefined): string => {
    if (!specifier?.startsWith("./")) return `__host.${call}`;
    const shared = findSharedPackages(metafile, `${OUTDIR}/${basename(specifier)}`);
    return `__host.loadAfter(${JSON.stringify(shared)}, "${chunkName(specifier)}")`;
  };
  const body = code
    .replace(/^#!.*/, "")
    .replace(/^import (?:([^";]+) from )?"([^"]+)";$/gm, (_, clause, specifier) => toRequire(clause, specifier))
    .replace(/^export \{([^}]*)\};$/m, (_, names) => `return {${names.replace(/(\S+) as (\w+)/g, "$2: $1")}};`)
    .replace(/(?<![.\w])import\((?:"([^"]+)"|\w+)\)/g, dynamicImport);
  return `(function (__host, require) { "use strict";\n${body}\n})`;
}

/** The loader reads ASCII without decoding it. esbuild has escaped everything but regular expressions and comments. */
function escapeNonAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A chunk copies its imports when it starts, so it would miss a later assignment to one. */
async function checkNoLiveBindings({ inputs }: Metafile): Promise<void> {
  for (const file of Object.keys(inputs).filter((path) => /^(lib|infra)\//.test(path))) {
    if (/^export (let|var) /m.test(await readFile(file, "utf8")))
      throw new Error(`${file} exports a variable. Export a constant or a function instead.`);
  }
}

/** Writes dist/library.js, and returns the description of the build. */
export async function bundleChunks(
  entryPoints: Readonly<Record<string, string>>,
  options: BuildOptions,
): Promise<Metafile> {
  const stages = await findStages();
  const { outputFiles, metafile } = await build({
    ...options,
    entryPoints: {
      ...entryPoints,
      ...stages.entryPoints,
      builtins: "lib/builtins.ts",
      "ml-matrix": "ml-matrix",
      "sql-grammar": "build/sql-grammar.js",
    },
    outdir: OUTDIR,
    splitting: true,
    format: "esm",
    // Only then does each import and export begin a line.
    minifyWhitespace: false,
    lineLimit: 0,
    define: { "import.meta.url": "__host.url", STAGE_CHUNKS: JSON.stringify(JSON.stringify(stages.chunks)) },
    plugins: [loadOnDemand],
    write: false,
    metafile: true,
  });
  await checkNoLiveBindings(metafile);
  const { target, minifyWhitespace, lineLimit } = options;
  const chunks = outputFiles.map(async ({ path, text }): Promise<[string, Buffer]> => {
    const { code } = await transform(toFunction(text, metafile), {
      target,
      minifyWhitespace,
      lineLimit,
      legalComments: "none",
    });
    return [chunkName(path), Buffer.from(escapeNonAscii(code))];
  });
  const { binaries } = await import("#wasm");
  const kernels = Object.entries(binaries).map(
    ([name, base64]) => [`kernel-${name}`, Buffer.from(`${base64}\n`)] as const,
  );
  await writeFile("dist/library.js", joinPack([...(await Promise.all(chunks)), ...kernels]));
  return metafile;
}

/** Writes the CommonJS module that has an entry point's exports. Node finds their names in its text, for `import`. */
export function writeEntry(name: string, exports: readonly string[]): Promise<void> {
  const entry = `require("./loader.cjs").load("${name}");`;
  const isCommand = name === "cli";
  const lines = isCommand
    ? ["#!/usr/bin/env node", entry]
    : [`const { ${exports.join(", ")} } = ${entry}`, `module.exports = { ${exports.join(", ")} };`];
  return writeFile(`dist/${name}.js`, `${lines.join("\n")}\n`, { mode: isCommand ? 0o755 : 0o644 });
}
