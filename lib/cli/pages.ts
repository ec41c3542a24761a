import { storeFor, toUri } from "../storage/store.js";
import { PipefitError } from "../table/errors.js";
import type { Session } from "./session.js";

/** Writes an HTML page and says so. It replaces an earlier page, but no other kind of file. */
export async function writePage(session: Session, location: string, page: string): Promise<void> {
  const out = toUri(location);
  const store = storeFor(out);
  const start = (await store.stat(out))?.size ? Buffer.from(await store.read(out, { end: 64 })).toString() : undefined;
  if (start !== undefined && !/\.html?$/i.test(out) && !/^\s*<!doctype html/i.test(start)) {
    throw new PipefitError(`${out} exists and is not an HTML page. Choose another file.`);
  }
  await store.write(out, Buffer.from(page));
  session.print({ out }, `Wrote ${out}.`);
}
