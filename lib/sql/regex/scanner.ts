/** Reads the parts of a Java pattern that stand for one character: literals, escapes and classes. */
import { PipefitError, quote } from "../../columns/errors.js";
import { type Flags, property, range, shorthand } from "./character-sets.js";

const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

/** A cursor over a pattern. Sets of characters come back as the inside of a JavaScript class. */
export class Scanner {
  flags: Flags = new Set();
  private readonly text: string;
  private at = 0;

  constructor(readonly pattern: string) {
    const escapeAll = (quoted: string): string =>
      Array.from(quoted, (character) => `\\x{${character.codePointAt(0)?.toString(16)}}`).join("");
    this.text = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, quoted?: string) =>
      quoted === undefined ? whole : escapeAll(quoted),
    );
  }

  get ended(): boolean {
    return this.at >= this.text.length;
  }

  reject(problem: string, remedy = "Correct it: the dialect is Java's."): never {
    throw new PipefitError(`the pattern ${quote(this.pattern)} ${problem}. ${remedy}`);
  }

  unsupported(what: string): never {
    this.reject(`uses ${what}, which cannot be matched here exactly as Java does`, "Write it another way.");
  }

  /** Consumes `token`, a sticky expression, if it comes next. */
  take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const match = token.exec(this.text);
    if (match) this.at = token.lastIndex;
    return match;
  }

  /** Skips whitespace and comments under the flag x. */
  skipComments(): void {
    if (!this.flags.has("x")) return;
    this.take(this.flags.has("d") ? /(?:[ \t-\r]|#[^\n]*)*/y : /(?:[ \t-\r]|#[^\n\r\x85\u2028\u2029]*)*/y);
  }

  /** A class, a named set or a single character. */
  characterSet(): string {
    if (this.take(/\[/y)) return this.bracketed();
    const named = this.namedSet();
    if (named) return named;
    const code = this.character();
    return range(code, code, this.flags);
  }

  private namedSet(): string | undefined {
    const [, letter, braced, single] = this.take(/\\([dswhvDSWHV]|[pP](?:\{([^}]*)\}|(.)))/sy) ?? [];
    if (!letter) return undefined;
    const name = braced ?? single;
    const set = name === undefined ? shorthand(letter.toLowerCase(), this.flags) : property(name, this.flags);
    if (!set) this.unsupported(`the property \\${letter}`);
    return letter[0] < "a" ? `[^${set}]` : set;
  }

  private character(): number {
    const code = this.take(/\\/y) ? this.escaped() : this.take(/./suy)?.[0].codePointAt(0);
    if (code === undefined) this.reject("ends too early");
    if (code > 0x10ffff) this.reject("names a character past the end of Unicode");
    if (code >= 0xd800 && code <= 0xdfff) this.unsupported("half of a surrogate pair");
    return code;
  }

  private escaped(): number | undefined {
    const pair = this.take(/u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y);
    if (pair) return String.fromCharCode(Number.parseInt(pair[1], 16), Number.parseInt(pair[2], 16)).codePointAt(0);
    const hex = this.take(/x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4})/y);
    if (hex) return Number.parseInt(hex[1] ?? hex[2] ?? hex[3], 16);
    const octal = this.take(/0([0-3][0-7]{2}|[0-7]{1,2})/y);
    if (octal) return Number.parseInt(octal[1], 8);
    const control = this.take(/c([!-~])/y);
    if (control) return control[1].charCodeAt(0) ^ 64;
    const [letter] = this.take(/./suy) ?? [];
    if (letter === undefined || !/[a-zA-Z\d]/.test(letter)) return letter?.codePointAt(0);
    return CONTROLS[letter] ?? this.unsupported(`the escape \\${letter}`);
  }

  /** The rest of a class, after its opening bracket. */
  private bracketed(): string {
    const negated = this.take(/\^/y);
    const sides = [this.members(true)];
    while (this.take(/&&/y)) sides.push(this.members(false));
    if (!this.take(/\]/y)) this.reject("has a [ that is not closed");
    const set = sides.length === 1 ? sides[0] : `[${sides.map((side) => `[${side}]`).join("&&")}]`;
    return negated ? `[^${set}]` : set;
  }

  /** A union, up to the end of the class or an `&&`. A bracket that comes `first` is a member. */
  private members(first: boolean): string {
    let set = "";
    const nesting = new Set<boolean>();
    for (this.skipComments(); !this.ended; this.skipComments()) {
      if (this.take(first && !set ? /(?=&&)/y : /(?=&&|\])/y)) break;
      const nested = this.take(/\[/y) !== null;
      nesting.add(nested);
      set += nested ? this.bracketed() : (this.namedSet() ?? this.span());
    }
    // Releases of Java disagree on these.
    if (!this.ended && (!set || (!first && nesting.size > 1))) this.unsupported("an && with an empty or mixed side");
    return set;
  }

  private span(): string {
    const low = this.character();
    this.skipComments();
    if (!this.take(/-(?![[\]])/y)) return range(low, low, this.flags);
    this.skipComments();
    const high = this.character();
    if (high < low) this.reject("has a range that runs backwards");
    return range(low, high, this.flags);
  }
}
