import { PipefitError } from "../table/errors.js";
import { checkCommitted } from "./staging.js";
import { relativeUri, type StoredFile, storeFor } from "./store.js";

/** A data file. */
export interface InputFile extends StoredFile {
  /** Its path below the folder that was asked for, which may hold Hive partitions. Empty for a single file. */
  readonly path: string;
}

/** Markers, checksums and folder placeholders. A Hive partition may begin with an underscore. */
function isHidden(path: string): boolean {
  const hidden = (name: string): boolean =>
    name === "" || name.startsWith(".") || (name.startsWith("_") && !name.includes("="));
  return path.endsWith("_$folder$") || path.split("/").some(hidden);
}

/** The data files that a file, folder or glob stands for, in the order of their names. */
export async function listInput(uri: string): Promise<InputFile[]> {
  const store = storeFor(uri);
  const single = await store.stat(uri);
  if (single && single.size > 0) return [{ ...single, path: "" }];

  let folder = uri;
  let listed = await store.list(folder);
  checkCommitted(folder, listed);
  if (listed.length === 0 && /[*?[{]/.test(uri)) {
    const { default: picomatch } = await import("picomatch");
    folder = uri.slice(0, uri.lastIndexOf("/", uri.search(/[*?[{]/)));
    const pattern = relativeUri(folder, uri);
    const matches = picomatch([pattern, `${pattern}/**`], { dot: true, noextglob: true, nonegate: true });
    listed = (await store.list(folder)).filter((file) => matches(relativeUri(folder, file.uri)));
  }
  const files = listed
    .map((file) => ({ ...file, path: relativeUri(folder, file.uri) }))
    .filter((file) => !isHidden(file.path));
  if (files.some((file) => file.size > 0)) return files.filter((file) => file.size > 0);
  if (single || files.length > 0) throw new PipefitError(`${uri} is empty: it has no rows, and not even column names.`);
  throw new PipefitError(`no data files at ${uri}. Check the path; names that begin with "_" or "." are passed over.`);
}

/** The files of a saved model, empty ones too. None lies outside its folder. */
export async function listSaved(folder: string): Promise<InputFile[]> {
  const listed = await storeFor(folder).list(folder, { confined: true });
  checkCommitted(folder, listed);
  return listed.map((file) => ({ ...file, path: relativeUri(folder, file.uri) })).filter(({ path }) => !isHidden(path));
}
