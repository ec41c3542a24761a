/** Fails when an import points up the list of layers, an algorithm reaches for I/O, or a driver names an algorithm. */
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

/** Lowest first. Files directly in lib/ are the entry points, which put the layers together. */
const LAYERS = [
  "lib/table",
  "lib/math",
  "lib/storage",
  "lib/pipeline",
  "lib/stages",
  "lib/engine",
  "lib/workspace",
  "lib/report",
  "lib/serve",
  "lib/cli",
  "lib/testing",
  "lib",
  "functions",
  "infra",
];
const FORBIDDEN: Record<string, string> = { "lib/stages": "lib/storage", "lib/engine": "lib/stages" };

function layerOf(path: string): string | undefined {
  return LAYERS.find((layer) => path.split(sep).join("/").startsWith(`${layer}/`));
}

function faultsOf(file: string): string[] {
  const own = layerOf(file) ?? "";
  return [...readFileSync(file, "utf8").matchAll(/(?:from|import)\s*\(?\s*"(\.[^"]+\.js)"/g)].flatMap(
    ([, specifier]) => {
      const target = layerOf(relative(".", join(dirname(file), specifier)));
      const allowed = target && LAYERS.indexOf(target) <= LAYERS.indexOf(own) && FORBIDDEN[own] !== target;
      return allowed ? [] : [`${file}: ${own} may not import ${specifier}`];
    },
  );
}

const faults = readdirSync(".")
  .filter((root) => LAYERS.includes(root))
  .flatMap((root) => readdirSync(root, { recursive: true, encoding: "utf8" }).map((file) => join(root, file)))
  // LocalStack's set-up is a tool of development, and no part of the package.
  .filter((file) => file.endsWith(".ts") && !file.startsWith(join("infra", "localstack")))
  .flatMap(faultsOf);
console.log(faults.length > 0 ? faults.join("\n") : "Imports point one way.");
process.exitCode = faults.length > 0 ? 1 : 0;
