/** The files of the installed package. This imports none of the library, so that a thread can start before it loads. */
import { createRequire } from "node:module";

/** The built code has manifests of its own, which hide the `imports` and `exports` of the package's. */
const PACKAGE_URL = import.meta.url.replace(/\/([^/]+\/library\.js|dist\/esm\/(chunks\/|functions\/)?[^/]+)$/, "/");

/** The path of a file that package.json names, such as "#thread". */
export function resolvePackageFile(specifier: string): string {
  return createRequire(PACKAGE_URL).resolve(specifier);
}
