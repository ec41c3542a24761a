/** Thrift's compact protocol, in which Parquet keeps its footer and page headers. Fields are identified by number. */
import { bufferOf } from "../../columns/bytes.js";
import { type ByteReader, type ByteWriter, CutShort } from "./bytes.js";
import { check, Damage } from "./damage.js";

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID] = [
  1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13,
];

/** Parquet's own structs nest less than half as deep. */
const MAX_DEPTH = 24;

/** A struct as it was read. Each accessor gives undefined for a field that is absent or of another type. */
export class Struct {
  constructor(private readonly fields: readonly unknown[]) {}

  number(id: number): number | undefined {
    const value = this.fields[id];
    return typeof value === "number" ? value : undefined;
  }

  /** A required count, size or offset. */
  count(id: number, name: string): number {
    const value = this.number(id) ?? -1;
    if (value < 0 || !Number.isSafeInteger(value)) throw new Damage(`${name} is missing or impossible`);
    return value;
  }

  flag(id: number): boolean | undefined {
    const value = this.fields[id];
    return typeof value === "boolean" ? value : undefined;
  }

  bytes(id: number): Uint8Array | undefined {
    const value = this.fields[id];
    return value instanceof Uint8Array ? value : undefined;
  }

  text(id: number): string | undefined {
    const bytes = this.bytes(id);
    return bytes && bufferOf(bytes).toString();
  }

  struct(id: number): Struct | undefined {
    const value = this.fields[id];
    return value instanceof Struct ? value : undefined;
  }

  /** A list of structs, which is empty when absent. */
  structs(id: number): Struct[] {
    const value = this.fields[id];
    return Array.isArray(value) && value[0] instanceof Struct ? value : [];
  }

  /** For a union, the number of the field that is set. */
  get choice(): number {
    return this.fields.length - 1;
  }
}

/** Reads a struct. Its binary fields are views of the input. */
export function readStruct(input: ByteReader, depth = 0): Struct {
  const fields: unknown[] = [];
  for (let id = 0, head = input.byte(); head !== 0; head = input.byte()) {
    id = head >= 16 ? id + (head >> 4) : input.zigzag();
    const type = head & 15;
    const value = type === TRUE || type === FALSE ? type === TRUE : readValue(input, type, depth);
    if (id >= 0 && id < 2 ** 15) fields[id] = value;
  }
  return new Struct(fields);
}

function readValue(input: ByteReader, type: number, depth: number): unknown {
  if (type === I32 || type === I64 || type === I16) return input.zigzag();
  if (type === BINARY) return input.take(input.varint());
  if (type === TRUE || type === FALSE || type === BYTE) return input.byte();
  if (type === DOUBLE || type === UUID) return input.take(type === DOUBLE ? 8 : 16);
  check(depth < MAX_DEPTH, "structures nest too deeply");
  if (type === STRUCT) return readStruct(input, depth + 1);
  if (type === LIST || type === SET) {
    const head = input.byte();
    return readItems(input, head >> 4 === 15 ? input.varint() : head >> 4, [head & 15], depth);
  }
  check(type === MAP, "a field has an unknown type");
  const size = input.varint();
  const types = size === 0 ? 0 : input.byte();
  // Parquet has no maps: one is only read in order to skip it.
  readItems(input, 2 * size, [types >> 4, types & 15], depth);
  return undefined;
}

function readItems(input: ByteReader, count: number, types: readonly number[], depth: number): unknown[] {
  if (!(count <= input.left)) throw new CutShort();
  const items: unknown[] = [];
  for (let k = 0; k < count; k++) items.push(readValue(input, types[k % types.length], depth + 1));
  return items;
}

/** A value to write. A number is an i32, a bigint an i64, and an Int8Array of one an i8. */
export type Written = boolean | number | bigint | string | Uint8Array | Int8Array | readonly Written[] | Fields;

/** A struct to write, by field number. */
export interface Fields {
  readonly [id: number]: Written | undefined;
}

function typeOf(value: Written): number {
  if (typeof value === "boolean") return value ? TRUE : FALSE;
  if (typeof value === "number") return I32;
  if (typeof value === "bigint") return I64;
  if (typeof value === "string" || value instanceof Uint8Array) return BINARY;
  return value instanceof Int8Array ? BYTE : Array.isArray(value) ? LIST : STRUCT;
}

/** Writes a struct. Fields that are undefined are left out. */
export function writeStruct(output: ByteWriter, fields: Fields): void {
  let last = 0;
  for (const key of Object.keys(fields)) {
    const id = Number(key);
    const value = fields[id];
    if (value === undefined) continue;
    output.byte((id - last <= 15 ? (id - last) << 4 : 0) | typeOf(value));
    if (id - last > 15) output.varint(2 * id);
    if (typeof value !== "boolean") writeValue(output, value);
    last = id;
  }
  output.byte(0);
}

function writeValue(output: ByteWriter, value: Written): void {
  if (typeof value === "number" || typeof value === "bigint") {
    output.varint(value < 0 ? -2 * Number(value) - 1 : 2 * Number(value));
  } else if (typeof value === "string" || value instanceof Uint8Array) {
    const bytes = typeof value === "string" ? Buffer.from(value) : value;
    output.varint(bytes.length);
    output.append(bytes);
  } else if (value instanceof Int8Array) {
    output.byte(value[0]);
  } else if (Array.isArray(value)) {
    output.byte((Math.min(value.length, 15) << 4) | (value.length > 0 ? typeOf(value[0]) : STRUCT));
    if (value.length >= 15) output.varint(value.length);
    for (const item of value) writeValue(output, item);
  } else {
    writeStruct(output, value as Fields);
  }
}
