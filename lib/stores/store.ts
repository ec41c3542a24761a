/** Storage on local disk or S3, behind one interface. Every location is an absolute URI. */
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { PipefitError, quote } from "../columns/errors.js";
import { FileStore } from "./file-store.js";
import { S3Store } from "./s3-store.js";

/** One stored object, pinned as it was when listed. */
export interface StoredFile {
  readonly uri: string;
  readonly size: number;
  /** The ETag on S3; size and time on disk. */
  readonly version: string;
}

/** What to read of an object: the bytes from `start` up to `end`, and only if it still has this `version`. */
export interface ReadRange {
  readonly start?: number;
  readonly end?: number;
  readonly version?: string;
  /** Allocates the buffer to read into. A store may use its own. */
  readonly into?: (size: number) => Uint8Array;
}

/** How to list a folder. On disk, symbolic links are followed. */
export interface ListOptions {
  /** Refuses a link that leads out of the folder. */
  readonly confined?: boolean;
  /** The URIs of entries to skip. */
  readonly skipped?: ReadonlySet<string>;
  /** Called for each broken link. */
  readonly onBrokenLink?: (uri: string) => void;
  /** Asks only for a sample of a folder that may be huge: the first files directly in it, up to 1,000. */
  readonly peek?: boolean;
}

/** Bytes to write: at once, or as a stream that need not fit in memory. A part may be overwritten by the next. */
export type Content = Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** A flat namespace of objects. Writes are atomic, and folders exist only through what is in them. */
export interface Store {
  /** Every object below a folder, at any depth, in the order of their URIs. */
  list(folder: string, options?: ListOptions): Promise<StoredFile[]>;
  /** The object at exactly this URI, if there is one. */
  stat(uri: string): Promise<StoredFile | undefined>;
  /** Fails with a PipefitError if the object is missing or has another version. */
  read(uri: string, range?: ReadRange): Promise<Uint8Array>;
  write(uri: string, content: Content): Promise<void>;
  /** Writes only if nothing is there, and says whether the object now holds these bytes. Of racing writers, one wins. */
  create(uri: string, bytes: Uint8Array): Promise<boolean>;
  /** Replaces whatever is at `to`. */
  move(from: string, to: string): Promise<void>;
  /** An object that is not there is no error. */
  remove(uris: readonly string[]): Promise<void>;
  removeFolder(folder: string): Promise<void>;
}

const files = new FileStore();
const s3 = new S3Store();
let intercept: (store: Store) => Store = (store) => store;

/** The store that holds a URI. */
export function storeFor(uri: string): Store {
  return intercept(isS3(uri) ? s3 : files);
}

/** Wraps every store of this thread from now on, to count calls or inject faults. Returns a function that undoes it. */
export function interceptStores(wrap: (store: Store) => Store): () => void {
  const before = intercept;
  intercept = (store) => wrap(before(store));
  return () => {
    intercept = before;
  };
}

/** Whether a URI is on S3. */
export function isS3(uri: string): boolean {
  return uri.startsWith("s3://");
}

/** A user's location as a URI: an absolute path or `s3://bucket/key`, with forward slashes and none at the end. */
export function toUri(location: string): string {
  if (/^s3[an]?:\/\/[^/]/i.test(location)) return location.replace(/^\w+/, "s3").replace(/(?<=[^/:])\/+$/, "");
  if (location.startsWith("file://")) return toUri(fileURLToPath(location));
  if (location === "" || /^[a-z][a-z0-9+.-]+:\/\//i.test(location)) {
    throw new PipefitError(`${quote(location)} is not a location that pipefit can open. Give a path or an s3:// URI.`);
  }
  return resolve(location).split(sep).join("/");
}

/** A location below a folder. */
export function joinUri(folder: string, ...names: string[]): string {
  return [folder.replace(/\/$/, ""), ...names].join("/");
}

/** The part of a URI below a folder. */
export function relativeUri(folder: string, uri: string): string {
  return uri.slice(joinUri(folder, "").length);
}

/** Reads an object that may not exist. */
export async function readIfPresent(uri: string, range?: ReadRange): Promise<Uint8Array | undefined> {
  const store = storeFor(uri);
  try {
    return await store.read(uri, range);
  } catch (error) {
    if (!(error instanceof PipefitError)) throw error;
    // Asking again would cost a call, and could find an object that has appeared since.
    const { name, code } = (error.cause ?? {}) as { name?: string; code?: string };
    if (name === "NoSuchKey" || code === "ENOENT") return undefined;
    if (name !== "NoSuchBucket" && !(await store.stat(uri))) return undefined;
    throw error;
  }
}

/** Reads part of a listed file, and fails if it has changed since. */
export function readRange(file: StoredFile, start: number, end: number, into?: ReadRange["into"]): Promise<Uint8Array> {
  return storeFor(file.uri).read(file.uri, { start, end, version: file.version, into });
}
