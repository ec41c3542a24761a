/** The small JSON documents of a workspace. Each carries the format version, and most are written only once. */

import { messageOf, PipefitError, quote } from "../columns/errors.js";
import { isRecord } from "../columns/from-values.js";
import { FORMAT_VERSION } from "../pipeline/persistence/folder.js";
import { parseJson, stringifyJson } from "../pipeline/persistence/spark-json.js";
import { joinUri, readIfPresent, relativeUri, storeFor } from "../stores/store.js";

function encodeRecord(record: object): Uint8Array {
  return Buffer.from(`${stringifyJson({ formatVersion: FORMAT_VERSION, ...record })}\n`);
}

/** Writes a record, replacing any that is there. */
export function writeRecord(uri: string, record: object): Promise<void> {
  return storeFor(uri).write(uri, encodeRecord(record));
}

/** Writes a record unless one exists, and returns the stored record either way. */
export async function createRecord<T extends object>(uri: string, record: T): Promise<T> {
  if (await storeFor(uri).create(uri, encodeRecord(record))) return record;
  return (await readRecord<T>(uri)) ?? createRecord(uri, record);
}

/** Reads a record, if it exists. */
export async function readRecord<T extends object>(uri: string): Promise<T | undefined> {
  const bytes = await readIfPresent(uri);
  if (!bytes) return undefined;
  let parsed: unknown;
  try {
    parsed = parseJson(Buffer.from(bytes).toString());
  } catch (error) {
    throw new PipefitError(`${uri} is damaged: ${messageOf(error)}. Restore it from a backup.`);
  }
  const { formatVersion, ...record } = isRecord(parsed) ? parsed : ({} as Record<string, unknown>);
  if (typeof formatVersion !== "number")
    throw new PipefitError(`${uri} is damaged: it has no formatVersion. Restore it from a backup.`);
  if (formatVersion > FORMAT_VERSION) {
    throw new PipefitError(
      `${uri} has format version ${formatVersion}, but this pipefit reads up to ${FORMAT_VERSION}. Upgrade pipefit.`,
    );
  }
  return record as T;
}

/** The URI of a numbered record. Numbers are padded, since stores list keys as text. */
export function numberedUri(folder: string, number: number, extension = "json"): string {
  return joinUri(folder, `${String(number).padStart(6, "0")}.${extension}`);
}

/** The paths of everything below a folder. */
export async function pathsIn(folder: string): Promise<string[]> {
  return (await storeFor(folder).list(folder)).map((file) => relativeUri(folder, file.uri));
}

/** The numbers of the records among `paths`, ascending. */
export function parseNumbers(paths: readonly string[], extension = "json"): number[] {
  const pattern = new RegExp(`^(\\d+)\\.${extension}$`);
  return paths
    .flatMap((path) => pattern.exec(path)?.[1] ?? [])
    .map(Number)
    .sort((a, b) => a - b);
}

/** Whether text can name a model, an alias or a run. Such names become parts of paths. */
export function isName(name: string): boolean {
  return /^[\p{L}\p{N}][\p{L}\p{N}._-]{0,99}$/u.test(name);
}

/** Returns a name, or throws if it is invalid. */
export function checkName(kind: string, name: string): string {
  if (typeof name !== "string") throw new PipefitError(`${kind} needs a name, but got ${name}.`);
  if (isName(name)) return name;
  throw new PipefitError(
    `${quote(name)} cannot name ${kind}. Use up to 100 letters, digits, ".", "_" and "-", beginning with a letter or digit.`,
  );
}
