/**
 * Plain data as bytes: jobs, states, partials and cache blocks. A JSON header holds the structure, and typed arrays
 * follow it raw, so that decoding copies nothing. Node's own serializer would do, but its format may differ between
 * the Node of a Lambda function and that of a laptop resuming its run.
 */

import { createHash } from "node:crypto";
import { bufferOf, bytesOf } from "../columns/bytes.js";
import { PipefitError } from "../columns/errors.js";
import { uncleared } from "../columns/memory/allocation.js";

const ARRAYS = {
  Uint8Array,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
};
type ArrayName = keyof typeof ARRAYS;
type Members = Record<string, unknown>;
type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** Converts instances of a class to and from plain data. */
export interface Packer<T> {
  matches(value: object): boolean;
  pack(value: T): unknown;
  unpack(plain: never): T;
}

const packers = new Map<string, Packer<object>>();

/** Lets the instances of a class be encoded, under `tag`. */
export function registerPacker<T extends object>(tag: string, packer: Packer<T>): void {
  packers.set(tag, packer);
}

const PADDING = new Uint8Array(8);
const padded = (bytes: number): number => Math.ceil(bytes / 8) * 8;

/** The parts whose concatenation encodes `value`. Typed arrays are viewed, not copied. */
export function encodeParts(value: unknown): Uint8Array[] {
  const arrays = new Map<ArrayBufferView, number>();
  const root = toJson(value, arrays);
  const layout: [ArrayName, number][] = [];
  for (const array of arrays.keys()) layout.push([nameOf(array), array.byteLength]);
  const json = JSON.stringify([layout, root]);
  const length = Buffer.byteLength(json);
  const header = Buffer.allocUnsafe(8 + padded(length)).fill(0, 8 + length);
  header.write("PFv1", "latin1");
  header.writeUInt32LE(length, 4);
  header.write(json, 8);
  const parts: Uint8Array[] = [header];
  for (const array of arrays.keys()) {
    parts.push(bytesOf(array));
    if (array.byteLength % 8 !== 0) parts.push(PADDING.subarray(array.byteLength % 8));
  }
  return parts;
}

/** Encodes numbers, strings, bigints, arrays, plain objects, Maps, Sets, typed arrays and registered classes. */
export function encode(value: unknown): Uint8Array<ArrayBuffer> {
  const parts = encodeParts(value);
  const bytes = new Uint8Array(uncleared(parts.reduce((total, part) => total + part.length, 0)));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** Decodes what `encode` wrote. Typed arrays are views of `encoded`. */
export function decode<T>(encoded: Uint8Array): T {
  const bytes = encoded.byteOffset % 8 === 0 ? encoded : new Uint8Array(encoded);
  const buffer = bufferOf(bytes);
  const damaged = (): PipefitError => new PipefitError("this is not pipefit's encoding, or it is truncated.");
  if (buffer.length < 8 || buffer.toString("latin1", 0, 4) !== "PFv1") throw damaged();
  const headerEnd = 8 + buffer.readUInt32LE(4);
  if (headerEnd > buffer.length) throw damaged();
  const [layout, root] = JSON.parse(buffer.toString("utf8", 8, headerEnd)) as [[ArrayName, number][], Json];
  let at = padded(headerEnd);
  const arrays = layout.map(([name, size]) => {
    if (at + size > buffer.length) throw damaged();
    const array = new ARRAYS[name](
      bytes.buffer as ArrayBuffer,
      bytes.byteOffset + at,
      size / ARRAYS[name].BYTES_PER_ELEMENT,
    );
    at += padded(size);
    return array;
  });
  return fromJson(root, arrays) as T;
}

/** A short name for a value, the same for equal values. */
export function fingerprint(value: unknown): string {
  const hash = createHash("sha1");
  for (const part of encodeParts(value)) hash.update(part);
  return hash.digest("hex").slice(0, 20);
}

function nameOf(array: ArrayBufferView): ArrayName {
  const name = (array as Uint8Array)[Symbol.toStringTag];
  if (!Object.hasOwn(ARRAYS, name)) throw new TypeError(`${array.constructor.name} cannot be encoded`);
  return name;
}

/** A value that JSON cannot represent becomes `{ $: [tag, content] }`. */
function toJson(value: unknown, arrays: Map<ArrayBufferView, number>): Json {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
  if (typeof value === "number") {
    if (Object.is(value, -0)) return { $: ["number", "-0"] };
    return Number.isFinite(value) ? value : { $: ["number", String(value)] };
  }
  if (typeof value === "bigint") return { $: ["bigint", String(value)] };
  if (value === undefined) return { $: ["undefined", null] };
  if (Array.isArray(value)) return itemsToJson(value, arrays);
  if (ArrayBuffer.isView(value)) {
    if (!arrays.has(value)) arrays.set(value, arrays.size);
    return { $: ["array", arrays.get(value) ?? 0] };
  }
  if (value instanceof Map) return { $: ["map", toJson([...value], arrays)] };
  if (value instanceof Set) return { $: ["set", toJson([...value], arrays)] };
  if (typeof value === "object") {
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Object.prototype || prototype === null) return membersToJson(value as Members, arrays);
    for (const [tag, packer] of packers) {
      if (packer.matches(value)) return { $: [tag, toJson(packer.pack(value), arrays)] };
    }
  }
  const what = typeof value === "object" ? `an instance of ${value.constructor.name}` : `a ${typeof value}`;
  throw new PipefitError(
    `${what} cannot be sent to a worker. Use only numbers, strings, arrays, Maps and plain objects.`,
  );
}

function itemsToJson(items: readonly unknown[], arrays: Map<ArrayBufferView, number>): Json {
  // Such a list can be long, as a vocabulary is, and needs no copy.
  if (items.findIndex((item) => typeof item !== "string") < 0) return items as string[];
  const json: Json[] = [];
  for (const item of items) json.push(toJson(item, arrays));
  return json;
}

/** A plain loop, since a checkpoint can hold a million small objects. */
function membersToJson(value: Members, arrays: Map<ArrayBufferView, number>): Json {
  if ("$" in value || Object.hasOwn(value, "__proto__"))
    return { $: ["object", toJson(Object.entries(value), arrays)] };
  const json: Record<string, Json> = {};
  for (const key of Object.keys(value)) json[key] = toJson(value[key], arrays);
  return json;
}

/** Reuses the objects of `json`. */
function fromJson(json: Json, arrays: readonly ArrayBufferView[]): unknown {
  if (typeof json !== "object" || json === null) return json;
  if (Array.isArray(json)) return json.map((item) => fromJson(item, arrays));
  if (!("$" in json)) {
    for (const key of Object.keys(json)) (json as Members)[key] = fromJson(json[key], arrays);
    return json;
  }
  const [tag, content] = json.$ as [string, Json];
  const plain = fromJson(content, arrays);
  switch (tag) {
    case "number":
      return Number(plain);
    case "bigint":
      return BigInt(plain as string);
    case "undefined":
      return undefined;
    case "array":
      return arrays[plain as number];
    case "map":
      return new Map(plain as [unknown, unknown][]);
    case "set":
      return new Set(plain as unknown[]);
    case "object":
      return Object.fromEntries(plain as [string, unknown][]);
  }
  const packer = packers.get(tag);
  if (!packer) throw new PipefitError(`the encoded data holds a ${tag}, which this version of pipefit does not know.`);
  return packer.unpack(plain as never);
}
