import { createHash } from "node:crypto";
import { PipefitError } from "../../../lib/columns/errors.js";

/** S3 in memory, for runs that are too large for LocalStack or need a fault at an exact step. */
export class MemoryStore {
  objects = new Map();
  reads = [];

  async list(folder) {
    const uris = [...this.objects.keys()].filter((uri) => uri.startsWith(`${folder}/`));
    return Promise.all(uris.sort().map((uri) => this.stat(uri)));
  }

  async stat(uri) {
    const object = this.objects.get(uri);
    return object && { uri, size: object.bytes.length, version: object.version };
  }

  async read(uri, { start, end, version } = {}) {
    const object = this.objects.get(uri);
    if (!object) throw new PipefitError(`cannot read ${uri}: it does not exist.`, { cause: { name: "NoSuchKey" } });
    if (version && version !== object.version) throw new PipefitError(`${uri} changed while the job was reading it.`);
    this.reads.push(uri);
    return new Uint8Array(object.bytes.subarray(start, end));
  }

  async write(uri, content) {
    const chunks = [];
    for await (const chunk of content instanceof Uint8Array ? [content] : content) chunks.push(Buffer.from(chunk));
    this.set(uri, Buffer.concat(chunks));
  }

  set(uri, bytes) {
    this.objects.set(uri, { bytes, version: createHash("md5").update(bytes).digest("hex") });
  }

  async create(uri, bytes) {
    if (!this.objects.has(uri)) this.set(uri, Buffer.from(bytes));
    return this.objects.get(uri).bytes.equals(bytes);
  }

  async move(from, to) {
    this.objects.set(to, this.objects.get(from));
    this.objects.delete(from);
  }

  async remove(uris) {
    for (const uri of uris) this.objects.delete(uri);
  }

  async removeFolder(folder) {
    await this.remove((await this.list(folder)).map(({ uri }) => uri));
  }
}
