import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { arena, STATIC_BYTES } from "../lib/columns/memory/arena.js";

const SOURCES = "lib/kernels/assembly";
/** Every kernel imports the memory of lib/columns/memory/arena.ts. */
const MEMORY = [
  "--importMemory",
  "--noExportMemory",
  "--sharedMemory",
  "--initialMemory",
  "8",
  "--maximumMemory",
  "65535",
];
const FLAGS = ["-O3", "--runtime", "stub", "--noAssert", "--use", "abort=", "--enable", "simd,threads", ...MEMORY];

/** The kernels that have static data, such as a table of constants. Each gets its own share of the first addresses. */
const WITH_STATIC_DATA = ["compression", "digits", "growth"];
const SHARE_BYTES = STATIC_BYTES / 8;

/**
 * Compiles each file at the top of lib/kernels/assembly into a WebAssembly module of its own, and writes them all as
 * base64 into build/wasm.js, so that any bundler carries them along with no asset to copy.
 */
export async function compileKernels(): Promise<void> {
  await mkdir("build", { recursive: true });
  const files = (await readdir(SOURCES, { recursive: true })).filter((file) => file.endsWith(".ts")).sort();
  const binaries: Record<string, string> = {};
  for (const file of files.filter((file) => file === basename(file))) {
    const name = basename(file, ".ts");
    const share = WITH_STATIC_DATA.indexOf(name) + 1;
    const flags = [...FLAGS, "--memoryBase", String(share * SHARE_BYTES + 64)];
    const source = await sourceOf(file);
    const mayImport = (other: string): boolean =>
      dirname(other) === "shared" || source.includes(`"./${dirname(other)}/`);
    const included = await Promise.all(files.filter(mayImport).map(sourceOf));
    const digest = createHash("sha1").update([source, ...included, ...flags].join("\0"));
    const output = join("build", `${name}-${digest.digest("hex").slice(0, 12)}.wasm`);
    if (!existsSync(output)) await compile(join(SOURCES, file), output, flags, share > 0 ? SHARE_BYTES - 64 : 0);
    binaries[name] = (await readFile(output)).toString("base64");
  }
  await writeFile("build/wasm.js", `export const binaries = ${JSON.stringify(binaries, null, 2)};\n`);
}

function sourceOf(file: string): Promise<string> {
  return readFile(join(SOURCES, file), "utf8");
}

/** Each kernel is given this export, so that the build can tell how much static data it has. */
const STATIC_SIZE = "\nexport function staticBytes(): usize { return __data_end - ASC_MEMORY_BASE; }\n";

declare const WebAssembly: {
  instantiate(bytes: Uint8Array, imports: object): Promise<{ instance: { exports: { staticBytes(): number } } }>;
};

async function compile(
  source: string,
  output: string,
  flags: readonly string[],
  maxStaticBytes: number,
): Promise<void> {
  const { main } = await import("assemblyscript/asc");
  const draft = `${output}.draft`;
  const { error, stderr } = await main([source, "--outFile", draft, ...flags], {
    readFile: (file) =>
      readFile(file, "utf8").then(
        (text) => (join(file) === source ? text + STATIC_SIZE : text),
        () => null,
      ),
  });
  if (error) throw new Error(`${source} does not compile:\n${stderr.toString()}`);
  const { instance } = await WebAssembly.instantiate(await readFile(draft), { env: { memory: arena().memory } });
  if (instance.exports.staticBytes() > maxStaticBytes) {
    throw new Error(`${source} has more than ${maxStaticBytes} bytes of static data. See WITH_STATIC_DATA.`);
  }
  // A build that is interrupted must not leave half a kernel for the next one to reuse.
  await rename(draft, output);
}
