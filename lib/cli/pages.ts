import { PipefitError } from "../columns/errors.js";
import { checkTargetFile, type InUse } from "../formats/datasets/output/target-checks.js";
import { storeFor, toUri } from "../stores/store.js";
import type { Session } from "./session.js";

/** Refuses a location for an HTML page. A page may replace an earlier page, but no other kind of file. */
export async function checkPageTarget(location: string, inUse: InUse): Promise<void> {
  const out = toUri(location);
  await checkTargetFile(out, inUse);
  const store = storeFor(out);
  const start = (await store.stat(out))?.size ? Buffer.from(await store.read(out, { end: 64 })).toString() : undefined;
  if (start !== undefined && !/\.html?$/i.test(out) && !/^\s*<!doctype html/i.test(start)) {
    throw new PipefitError(`${out} exists and is not an HTML page. Choose another file.`);
  }
}

/** Writes an HTML page to a location that has been checked, and prints its URI. */
export async function writePage(session: Session, location: string, page: string): Promise<void> {
  const out = toUri(location);
  await storeFor(out).write(out, Buffer.from(page));
  session.print({ out }, `Wrote ${out}.`);
}
