/** Bundles the entry points into the one script that lib/loader.ts runs, and writes the small files that expose them. */
import { readFile, writeFile } from "node:fs/promises";
import { relative, sep } from "node:path";
import { type BuildOptions, build, type Metafile, type Plugin } from "esbuild";

/** The packages whose objects users exchange with pipefit, so that both must load the same ES modules. */
const SHARED_PACKAGES = /^(apache-arrow|flatbuffers)($|\/)/;

/** The shared packages that a source file imports statically, itself or through others. */
function findSharedPackages({ inputs }: Metafile, start: string): string[] {
  const reached = new Set([start]);
  for (const file of reached) {
    for (const { path, kind, external } of inputs[file]?.imports ?? []) {
      if (kind === "import-statement" && (!external || SHARED_PACKAGES.test(path))) reached.add(path);
    }
  }
  return [...reached].filter((path) => SHARED_PACKAGES.test(path));
}

/**
 * A cached script cannot call `import()`. esbuild replaces the calls for bundled files, and this passes those for
 * packages and for users' modules to the loader. The loader also imports a shared package before a file requires it.
 */
function importThroughHost(metafile: Metafile): Plugin {
  const rewrite = (file: string, call: string, specifier: string | undefined): string => {
    if (specifier?.startsWith("node:")) return call;
    const target = metafile.inputs[file]?.imports.find(({ original }) => specifier && original === specifier);
    if (!target || target.external) return `__host.${call}`;
    const imports = findSharedPackages(metafile, target.path).map((name) => `__host.import("${name}")`);
    return imports.length === 0 ? call : `Promise.all([${imports}]).then(() => ${call})`;
  };
  return {
    name: "import-through-host",
    setup: ({ onLoad }) =>
      onLoad({ filter: /\.ts$/ }, async ({ path }) => {
        const file = relative(".", path).replaceAll(sep, "/");
        const contents = (await readFile(path, "utf8")).replace(
          /(?<!typeof )\bimport\(\s*(?:"([^"]+)"|\w+)\s*\)/g,
          (call, specifier) => rewrite(file, call, specifier),
        );
        // esbuild bundles what a plain `require` names, and still runs it on first use.
        return { contents: contents.replace(/createRequire\(import\.meta\.url\)\(/g, "require("), loader: "ts" };
      }),
  };
}

/** Large packages that few jobs use. In files of their own, they add nothing to the script or to its cache. */
const SEPARATE_PACKAGES = ["@observablehq/plot", "linkedom/worker", "yaml"];

/** Bundles the exports of a package that the sources import by name, or all of them if they import it whole. */
async function bundlePackage(name: string, options: BuildOptions, { inputs }: Metafile): Promise<string> {
  const importers = Object.keys(inputs).filter((file) =>
    inputs[file].imports.some(({ original }) => original === name),
  );
  const sources = await Promise.all(importers.map((file) => readFile(file, "utf8")));
  const lists = sources.map((source) => new RegExp(`import \\{([^}]*)\\} from "${name}"`).exec(source)?.[1]);
  const names = lists.flatMap((list) =>
    [...(list ?? "").matchAll(/(?:^|,)\s*(?!type )(\w+)/g)].map((match) => match[1]),
  );
  const exported = lists.includes(undefined) ? "*" : `{ ${[...new Set(names)]} }`;
  const path = `./packages/${name.replace(/\W+/g, "-").replace(/^-/, "")}.cjs`;
  const stdin = { contents: `export ${exported} from "${name}";`, resolveDir: "." };
  await build({ ...options, stdin, outfile: `dist/${path}`, format: "cjs" });
  return path;
}

async function separatePackages(options: BuildOptions, metafile: Metafile): Promise<Plugin> {
  const paths = await Promise.all(SEPARATE_PACKAGES.map((name) => bundlePackage(name, options, metafile)));
  const filter = new RegExp(`^(${SEPARATE_PACKAGES.join("|")})$`);
  return {
    name: "separate-packages",
    setup: ({ onResolve }) =>
      onResolve({ filter }, ({ path }) => ({ path: paths[SEPARATE_PACKAGES.indexOf(path)], external: true })),
  };
}

/** The loader reads ASCII without decoding it. esbuild has escaped everything but regular expressions and comments. */
function escapeNonAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** `metafile` describes a build of the same entry points as ES modules. Returns the description of this one. */
export async function bundleScript(
  entryPoints: Readonly<Record<string, string>>,
  options: BuildOptions,
  metafile: Metafile,
): Promise<Metafile> {
  const entries = Object.entries(entryPoints).map(([name, file]) => `${name}: () => require("./${file}")`);
  const result = await build({
    ...options,
    stdin: { contents: `__entries = { ${entries} };`, resolveDir: "." },
    outfile: "dist/library.js",
    format: "cjs",
    banner: { js: '(function (__host, require) { "use strict"; let __entries;' },
    footer: { js: "return __entries; })" },
    define: { "import.meta.url": "__host.url" },
    supported: { "dynamic-import": false },
    plugins: [importThroughHost(metafile), await separatePackages(options, metafile)],
    write: false,
    metafile: true,
  });
  await writeFile("dist/library.js", escapeNonAscii(result.outputFiles[0].text));
  return result.metafile;
}

/** Writes the CommonJS module that has an entry point's exports. Node finds their names in its text, for `import`. */
export function writeEntry(name: string, exports: readonly string[]): Promise<void> {
  const entry = `require("./loader.cjs").entries.${name}();`;
  const isCommand = name === "cli";
  const lines = isCommand
    ? ["#!/usr/bin/env node", entry]
    : [`const { ${exports.join(", ")} } = ${entry}`, `module.exports = { ${exports.join(", ")} };`];
  return writeFile(`dist/${name}.js`, `${lines.join("\n")}\n`, { mode: isCommand ? 0o755 : 0o644 });
}
