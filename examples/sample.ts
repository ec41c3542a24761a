import { fileURLToPath } from "node:url";

/** The path given on the command line, or else that of a sample in data/. */
export function givenOrSample(name: string): string {
  return process.argv[2] ?? fileURLToPath(new URL(`../data/${name}`, import.meta.url));
}
