import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, writeFile } from "node:fs/promises";
import { basename, join, relative } from "node:path";

const SOURCES = "lib/kernels/assembly";
/** lib/kernels/kernel.ts supplies the memory, and leaves its first two pages to static data. */
const MEMORY = ["--importMemory", "--noExportMemory", "--initialMemory", "2"];
const FLAGS = ["-O3", "--runtime", "stub", "--noAssert", "--use", "abort=", "--enable", "simd", ...MEMORY];

/**
 * Compiles each file at the top of lib/kernels/assembly into a WebAssembly module of its own, and writes them all as
 * base64 into build/wasm.js, so that any bundler carries them along with no asset to copy.
 */
export async function compileKernels(): Promise<void> {
  await mkdir("build", { recursive: true });
  const files = (await readdir(SOURCES, { recursive: true })).filter((file) => file.endsWith(".ts")).sort();
  const included = await Promise.all(files.filter((file) => file !== basename(file)).map(sourceOf));
  const binaries: Record<string, string> = {};
  for (const file of files.filter((file) => file === basename(file))) {
    const name = basename(file, ".ts");
    const digest = createHash("sha1").update([await sourceOf(file), ...included, ...FLAGS].join("\0"));
    const output = join("build", `${name}-${digest.digest("hex").slice(0, 12)}.wasm`);
    if (!existsSync(output)) await compile(join(SOURCES, file), output);
    binaries[name] = (await readFile(output)).toString("base64");
  }
  await writeFile("build/wasm.js", `export const binaries = ${JSON.stringify(binaries, null, 2)};\n`);
}

/** A kernel's variables are all exported, so that lib/kernels/kernel.ts can take them along when it moves the kernel. */
async function sourceOf(file: string): Promise<string> {
  return (await readFile(join(SOURCES, file), "utf8")).replace(/^let /gm, "export let ");
}

async function compile(source: string, output: string): Promise<void> {
  const { main } = await import("assemblyscript/asc");
  const { error, stderr } = await main([source, "--outFile", `${output}.draft`, ...FLAGS], {
    readFile: (file) => sourceOf(relative(SOURCES, file)).catch(() => null),
  });
  if (error) throw new Error(`${source} does not compile:\n${stderr.toString()}`);
  // A build that is interrupted must not leave half a kernel for the next one to reuse.
  await rename(`${output}.draft`, output);
}
