/**
 * JSON as a flat list of tokens over its bytes. `JSON.parse` would round an int64, confuse 1.0 with 1, hide a repeated key,
 * and make an object of every row.
 */
import { bytesOf } from "../../columns/bytes.js";
import { quote } from "../../columns/errors.js";
import { MAX_NESTING } from "../text/limits.js";
import { afterDigits } from "../text/values/numbers.js";

/** Kinds of token. In an object, each value follows a KEY. */
export const [NULL, BOOLEAN, NUMBER, STRING, ESCAPED, LIST, OBJECT] = [0, 1, 2, 3, 4, 5, 6];
const KEY = 7;

const [QUOTE, COMMA, COLON, BACKSLASH] = [34, 44, 58, 92];
const [OPEN_LIST, OPEN_OBJECT] = [91, 123];
/** Python writes the last three. */
const WORDS = [
  ["null", NULL],
  ["true", BOOLEAN],
  ["false", BOOLEAN],
  ["NaN", NUMBER],
  ["Infinity", NUMBER],
  ["-Infinity", NUMBER],
] as const;
const SHORT_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));

/** Text that is not valid JSON. It does not extend Error, which would capture a stack trace for each bad row. */
export class Malformed {
  constructor(readonly reason: string) {}
}

interface Key {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  /** The last object that had it. */
  owner: number;
}

/** The values that have been parsed from some bytes. A token is an offset into `slots`; token 0 is a null. */
export class Tape {
  /** Four numbers per token: kind, start, end, and the token after it and all that it holds. A key stores its number as its start. */
  private slots = new Int32Array(1024);
  private size = 4;
  private readonly keys: Key[] = [];
  private readonly keyNumbers = new Map<string, number>();
  /** The key that last followed each key, which avoids decoding most keys. */
  private readonly successors: number[] = [];
  private lastKey = 0;
  private from = 0;
  private at = 0;
  private limit = 0;

  /** The bytes as all of its columns share them. */
  readonly shared: Uint8Array;

  constructor(readonly bytes: Buffer) {
    this.shared = bytesOf(bytes);
  }

  /** Parses one value, and returns its token. */
  parse(start: number, end: number): number | Malformed {
    const token = this.size;
    this.from = start;
    this.at = start;
    this.limit = end;
    try {
      this.value(0);
      if (this.peek() >= 0) throw this.unexpected("the end of the row");
      return token;
    } catch (error) {
      if (error instanceof Malformed) return error;
      throw error;
    }
  }

  kind(token: number): number {
    return this.slots[token];
  }

  /** Where a value starts; a string's quotes are left out. */
  start(token: number): number {
    return this.slots[token + 1];
  }

  end(token: number): number {
    return this.slots[token + 2];
  }

  /** The token after a value and all that it holds. */
  after(token: number): number {
    return this.slots[token + 3];
  }

  /** The values in a list or an object. */
  children(token: number): number[] {
    const gap = this.kind(token) === OBJECT ? 4 : 0;
    const values: number[] = [];
    for (let at = token + 4; at < this.after(token); at = this.after(at + gap)) values.push(at + gap);
    return values;
  }

  /** The key of a value in an object. */
  keyOf(value: number): string {
    return this.keys[this.start(value - 4)].name;
  }

  /** A string's content, or any other value as it is written. */
  text(token: number): string {
    return this.decode(this.kind(token), this.start(token), this.end(token));
  }

  private decode(kind: number, start: number, end: number): string {
    const text = this.bytes.toString("utf8", start, end);
    if (kind !== ESCAPED) return text;
    // Some writers leave tabs unescaped, which JSON.parse refuses.
    return JSON.parse(`"${text.replace(/[^ -\uffff]/g, (control) => JSON.stringify(control).slice(1, -1))}"`);
  }

  /** The next byte that is not white space, or -1. */
  private peek(): number {
    const { bytes, limit } = this;
    while (this.at < limit && bytes[this.at] <= 32) this.at++;
    return this.at < limit ? bytes[this.at] : -1;
  }

  private unexpected(expected: string): Malformed {
    const rest = this.bytes.toString("utf8", this.at, Math.min(this.limit, this.at + 30));
    const found = rest === "" ? "the row ends" : `found ${quote(rest)}`;
    return new Malformed(
      `the row is not JSON: expected ${expected} at its byte ${this.at - this.from + 1}, but ${found}.`,
    );
  }

  private open(kind: number, start: number): number {
    if (this.size === this.slots.length) {
      const larger = new Int32Array(4 * this.size);
      larger.set(this.slots);
      this.slots = larger;
    }
    this.slots[this.size] = kind;
    this.slots[this.size + 1] = start;
    this.size += 4;
    return this.size - 4;
  }

  private close(token: number, end: number): void {
    this.slots[token + 2] = end;
    this.slots[token + 3] = this.size;
  }

  private value(depth: number): void {
    const byte = this.peek();
    const start = this.at;
    if (byte === QUOTE) this.close(this.open(this.string(), start + 1), this.at - 1);
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) this.container(byte, depth + 1);
    else this.close(this.open(this.number() ?? this.word(), start), this.at);
  }

  private container(opening: number, depth: number): void {
    if (depth > MAX_NESTING)
      throw new Malformed(`the row is nested more than ${MAX_NESTING} deep, which is the limit.`);
    const token = this.open(opening === OPEN_LIST ? LIST : OBJECT, this.at++);
    const closing = opening + 2;
    for (let more = this.peek() !== closing; more; ) {
      if (opening === OPEN_OBJECT) this.key();
      this.value(depth);
      more = this.peek() === COMMA;
      if (more) this.at++;
    }
    if (this.peek() !== closing) throw this.unexpected(`"," or "${String.fromCharCode(closing)}"`);
    this.close(token, ++this.at);
    if (opening === OPEN_LIST) return;
    for (let at = token + 4; at < this.size; at = this.after(at + 4)) {
      const key = this.keys[this.start(at)];
      if (key.owner === token) throw new Malformed(`the key ${quote(key.name)} appears twice in one object.`);
      key.owner = token;
    }
  }

  private key(): void {
    if (this.peek() !== QUOTE) throw this.unexpected("a key in double quotes");
    const start = this.at + 1;
    const kind = this.string();
    const end = this.at - 1;
    let number: number | undefined = this.successors[this.lastKey];
    if (number === undefined || !this.matchesKey(this.keys[number], start, end)) {
      const name = this.decode(kind, start, end);
      number = this.keyNumbers.get(name) ?? this.keys.push({ name, start, end, owner: 0 }) - 1;
      this.keyNumbers.set(name, number);
      this.successors[this.lastKey] = number;
    }
    this.lastKey = number;
    this.open(KEY, number);
    if (this.peek() !== COLON) throw this.unexpected('":"');
    this.at++;
  }

  private matchesKey(key: Key, start: number, end: number): boolean {
    if (key.end - key.start !== end - start) return false;
    for (let k = 0; k < end - start; k++) if (this.bytes[start + k] !== this.bytes[key.start + k]) return false;
    return true;
  }

  /** Skips a string, and returns its kind. */
  private string(): number {
    const { bytes, limit } = this;
    let kind = STRING;
    let at = this.at + 1;
    for (; at < limit && bytes[at] !== QUOTE; at++) {
      if (bytes[at] !== BACKSLASH) continue;
      kind = ESCAPED;
      this.at = at++;
      const valid = SHORT_ESCAPES.has(bytes[at]) || /^u[\da-fA-F]{4}/.test(bytes.toString("latin1", at, at + 5));
      if (!valid) throw this.unexpected("a valid escape");
    }
    this.at = at;
    if (at >= limit) throw this.unexpected("a closing quote");
    this.at++;
    return kind;
  }

  private number(): number | undefined {
    const { bytes, limit } = this;
    const first = bytes[this.at] === 45 ? this.at + 1 : this.at;
    let at = afterDigits(bytes, first, limit);
    if (at === first) return undefined;
    if (at < limit && bytes[at] === 46) at = this.digits(at + 1);
    if (at < limit && (bytes[at] | 32) === 101)
      at = this.digits(at + (bytes[at + 1] === 43 || bytes[at + 1] === 45 ? 2 : 1));
    this.at = at;
    return NUMBER;
  }

  private digits(from: number): number {
    const end = afterDigits(this.bytes, from, this.limit);
    if (end === from) throw this.unexpected("a whole number or fraction");
    return end;
  }

  private word(): number {
    for (const [word, kind] of WORDS) {
      let same = this.at + word.length <= this.limit;
      for (let k = 0; same && k < word.length; k++) same = this.bytes[this.at + k] === word.charCodeAt(k);
      if (!same) continue;
      this.at += word.length;
      return kind;
    }
    throw this.unexpected("a value");
  }
}
