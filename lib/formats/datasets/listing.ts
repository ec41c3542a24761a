import promises from "node:fs/promises";
import { PipefitError } from "../../columns/errors.js";
import { isS3, joinUri, relativeUri, type StoredFile, storeFor } from "../../stores/store.js";
import { findStaleFiles } from "./lake/databricks-commits.js";
import { checkTableFormats } from "./lake/guard.js";
import { EXCLUDED, findExcluded, readExcluded } from "./output/excluded-files.js";
import { checkCommitted } from "./output/staging.js";
import { describeFiles, isHidden, notFetched, separateSideFiles } from "./side-files.js";

/** A data file. */
export interface InputFile extends StoredFile {
  /** Its path below the folder that was asked for, which may hold Hive partitions. Empty for a single file. */
  readonly path: string;
}

/** All that is stored at a location, data or not. */
export interface Listing {
  readonly uri: string;
  readonly kind: "file" | "folder" | "glob";
  /** What was listed: the location itself, or the folder above a glob's first wildcard. */
  readonly folder: string;
  readonly listed: readonly StoredFile[];
  /** Those of the listed files that the location matches. */
  readonly matched: readonly InputFile[];
  /** The symbolic links among them whose targets do not exist. */
  readonly brokenLinks: readonly string[];
}

/** How to list an input. */
export interface InputOptions {
  /** The format, if the user named one. */
  readonly format?: string;
  /** Receives warnings about files that are skipped, or that perhaps should not be read. */
  readonly warn?: (message: string) => void;
}

const WILDCARD = /[*?[{]/;

async function listLocation(uri: string): Promise<Listing> {
  const store = storeFor(uri);
  const single = await store.stat(uri);
  const file = single && { listed: [single], matched: [{ ...single, path: "" }], brokenLinks: [] };
  if (file && single.size > 0) return { uri, kind: "file", folder: uri, ...file };

  const list = async (kind: Listing["kind"], folder: string, matches: (path: string) => boolean): Promise<Listing> => {
    const links: string[] = [];
    const listed = await store.list(folder, { onBrokenLink: (link) => links.push(link) });
    const matched = listed
      .map((each) => ({ ...each, path: relativeUri(folder, each.uri) }))
      .filter(({ path }) => matches(path));
    const brokenLinks = links.filter(
      (link) => matches(relativeUri(folder, link)) && !isHidden(relativeUri(folder, link)),
    );
    return { uri, kind, folder, listed, matched, brokenLinks: brokenLinks.sort() };
  };
  const whole = await list("folder", uri, () => true);
  checkCommitted(uri, whole.listed);
  if (whole.listed.length > 0) return whole;
  if (file) return { uri, kind: "file", folder: uri, ...file };
  if (!WILDCARD.test(uri)) return whole;
  const { default: picomatch } = await import("picomatch");
  const folder = uri.slice(0, uri.lastIndexOf("/", uri.search(WILDCARD)));
  const pattern = relativeUri(folder, uri);
  const matches = picomatch([pattern, `${pattern}/**`], { dot: true, noextglob: true, nonegate: true });
  return list("glob", folder, (path) => matches(path));
}

/** git-annex and DataLad leave a broken link for each file that is not fetched. */
async function refuseAnnexLink(uri: string): Promise<void> {
  if (isS3(uri) || !(await promises.readlink(uri).catch(() => "")).includes("annex/objects/")) return;
  throw new PipefitError(`${uri} is a git-annex link whose data is not here. Fetch it with git annex get.`);
}

async function explainNoData({ uri }: Listing): Promise<PipefitError> {
  await refuseAnnexLink(uri);
  if (!isS3(uri) && (await storeFor(uri).stat(`${uri}.dvc`))) return notFetched(uri);
  return new PipefitError(`no data files at ${uri}. Check the path; names that begin with "_" or "." are skipped.`);
}

/** The data files that a file, folder or glob matches, in the order of their names. */
export async function listInput(uri: string, { format, warn }: InputOptions = {}): Promise<InputFile[]> {
  const listing = await listLocation(uri);
  const { kind, listed, brokenLinks } = listing;
  const notes = await checkTableFormats(listing);
  const excluded = await findExcluded(kind === "file" ? [] : listing.matched);
  const matched = listing.matched.filter((file) => !excluded.has(file.uri));
  const skipped = listing.matched.filter((file) => excluded.has(file.uri) && !isHidden(file.path));
  if (skipped.length > 0) notes.push(`${uri}: skipped ${describeFiles(skipped)}, as listed in ${EXCLUDED}.`);
  for (const link of brokenLinks) await refuseAnnexLink(link);
  if (brokenLinks.length > 0) {
    const paths = brokenLinks.map((link) => ({ path: relativeUri(listing.folder, link) }));
    notes.push(`${uri}: skipped the broken symbolic ${paths.length === 1 ? "link" : "links"} ${describeFiles(paths)}.`);
  }
  const { data, warnings } =
    kind === "file" ? { data: matched, warnings: [] } : separateSideFiles(uri, matched, format);
  const stale = await findStaleFiles(data, listed);
  if (stale.size > 0)
    notes.push(`${uri}: skipped ${describeFiles([...stale])}, which Databricks replaced or never committed.`);
  const files = data.filter((file) => file.size > 0 && !stale.has(file));
  if (data.length === 0 && skipped.length > 0)
    throw new PipefitError(`the only files at ${uri} are listed in ${EXCLUDED}. To read them, delete that list.`);
  if (data.length === 0) throw await explainNoData(listing);
  if (files.length === 0) throw new PipefitError(`${uri} is empty: it has no rows, and not even column names.`);
  for (const message of [...notes, ...warnings]) warn?.(message);
  return files;
}

/** The files of a saved model, empty ones too. None lies outside its folder. */
export async function listSaved(folder: string): Promise<InputFile[]> {
  // On disk, a link that an overwrite kept must not be entered at all.
  const skipped = new Set((isS3(folder) ? [] : await readExcluded(folder)).map((path) => joinUri(folder, path)));
  const listed = await storeFor(folder).list(folder, { confined: true, skipped });
  checkCommitted(folder, listed);
  const excluded = await findExcluded(listed);
  return listed
    .map((file) => ({ ...file, path: relativeUri(folder, file.uri) }))
    .filter(({ uri, path }) => !isHidden(path) && !excluded.has(uri));
}
