import { readdirSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";

/** Every sample under test/stages: a stage and rows that suit it. The contract test checks that no stage lacks one. */
export async function stageSamples() {
  const folder = fileURLToPath(new URL("../stages/", import.meta.url));
  const paths = readdirSync(folder, { recursive: true }).filter((path) => /samples[\w-]*\.ts$/.test(path));
  const samples = [];
  for (const path of paths.sort()) samples.push(...(await import(pathToFileURL(folder + path).href)).samples);
  return samples;
}
