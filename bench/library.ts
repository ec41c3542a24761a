/** The library as it is shipped. Imported by name, the benchmark would get the source, compiled in another way. */
export function built(): Promise<typeof import("pipefit")> {
  return import(new URL("../dist/index.js", import.meta.url).href);
}
