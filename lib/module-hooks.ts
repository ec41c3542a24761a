/** Node's module hooks for users' code: TypeScript runs directly, and "pipefit" resolves to the running copy. */
import { readFile } from "node:fs/promises";
import type { LoadHook, ResolveHook } from "node:module";

const TYPESCRIPT = /^file:.*\.m?ts$/;

/** Another copy of pipefit would have a registry of its own, where a custom stage would never be found. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  if (/^pipefit($|\/)/.test(specifier)) {
    // The condition selects the copy that the command line and worker threads run, even under `--no-addons`.
    return next(specifier, {
      ...context,
      conditions: [...context.conditions, "node-addons"],
      parentURL: new URL("../package.json", import.meta.url).href,
    });
  }
  try {
    return await next(specifier, context);
  } catch (error) {
    if (!specifier.startsWith(".") || !TYPESCRIPT.test(context.parentURL ?? "")) throw error;
    // TypeScript imports a sibling file by its compiled name, or with no extension.
    return next(specifier.replace(/(?:\.(m?)js)?$/, ".$1ts"), context);
  }
};

/** Strips the types from TypeScript. */
export const load: LoadHook = async (url, context, next) => {
  if (!TYPESCRIPT.test(url)) return next(url, context);
  const { transform } = await import("esbuild");
  const { code } = await transform(await readFile(new URL(url)), {
    loader: "ts",
    format: "esm",
    target: "node20",
    sourcefile: url,
  });
  return { format: "module", source: code, shortCircuit: true };
};
