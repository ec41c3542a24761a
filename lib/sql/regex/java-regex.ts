/** Regular expressions in Java 17's dialect, which is the one that Spark's patterns are written in. */
import { messageOf, PipefitError, quote } from "../../columns/errors.js";
import { type Translation, translate } from "./translate.js";

const SURROGATE_PAIR = /[\ud800-\udbff][\udc00-\udfff]/;
const HALF_PAIR = /\p{Cs}/gu;

/** A compiled pattern. It either gives the same results as Java or throws a PipefitError. */
export class JavaRegex {
  /** Called before each search, which may backtrack without end. The command line starts its watchdog here. */
  static beforeMatching?: () => void;

  readonly groupCount: number;
  private readonly translation: Translation;
  private readonly search: RegExp;
  private readonly here: RegExp;

  constructor(readonly pattern: string) {
    this.translation = translate(pattern);
    this.groupCount = this.translation.groupCount;
    try {
      this.search = new RegExp(this.translation.source, "gv");
      this.here = new RegExp(this.translation.source, "yv");
    } catch (error) {
      const cause = messageOf(error).replace(/^.*: /s, "");
      throw new PipefitError(`the pattern ${quote(pattern)} cannot be compiled: ${cause}. Use a simpler one.`);
    }
  }

  /** Whether it matches just one character of some set, or just a whole run of them. */
  get form(): Translation["form"] {
    return this.translation.form;
  }

  /** Whether it matches anywhere in the text. */
  test(text: string): boolean {
    return this.matches(text, 1).length > 0;
  }

  /**
   * Returns a function that extracts a group from each match, up to `limit` matches. A group that did not participate
   * is undefined.
   */
  extractor(group = 0): (text: string, limit?: number) => (string | undefined)[] {
    const read = this.groupReader(group);
    return (text, limit) => this.replaceLoneSurrogates(this.matches(text, limit).map(read));
  }

  /** Java's `split`: at most `limit` pieces if that is positive, and no empty ones at the end if it is 0. */
  split(text: string, limit = 0): string[] {
    const pieces: string[] = [];
    let start = 0;
    for (const { 0: gap, index } of this.matches(text, limit > 0 ? limit : undefined)) {
      if (pieces.length === limit - 1) break;
      if (index === 0 && gap === "") continue;
      pieces.push(text.slice(start, index));
      start = index + gap.length;
    }
    if (start === 0) return [text];
    pieces.push(text.slice(start));
    while (limit === 0 && pieces.at(-1) === "") pieces.pop();
    return this.replaceLoneSurrogates(pieces);
  }

  /** A function that replaces every match. In `replacement`, `$1` and `${name}` are groups, and a backslash quotes. */
  replacer(replacement: string): (text: string) => string {
    const parts = Array.from(replacement.matchAll(/\\(.)|\$(\d+)|\$\{(\w+)\}|[^\\$]+|./gs), (part) => {
      const [whole, quoted, digits, name] = part;
      const group = name ? this.translation.groupNames.get(name) : undefined;
      if (group !== undefined) return this.groupReader(group);
      if (digits) {
        // Java takes as many digits as still name a group.
        let length = 1;
        while (length < digits.length && Number(digits.slice(0, length + 1)) <= this.groupCount) length++;
        const read = this.groupReader(Number(digits.slice(0, length)));
        return (match: RegExpExecArray) => (read(match) ?? "") + digits.slice(length);
      }
      if (quoted || !/^[\\$]/.test(whole)) return () => quoted ?? whole;
      throw new PipefitError(
        `the replacement ${quote(replacement)} has a ${whole} that names no group and quotes nothing. Put a backslash before it.`,
      );
    });
    return (text) => {
      let [result, start] = ["", 0];
      for (const match of this.matches(text)) {
        result += text.slice(start, match.index);
        for (const part of parts) result += part(match) ?? "";
        start = match.index + match[0].length;
      }
      return this.replaceLoneSurrogates([result + text.slice(start)])[0];
    };
  }

  private groupReader(group: number): (match: RegExpExecArray) => string | undefined {
    const pattern = `the pattern ${quote(this.pattern)}`;
    if (!Number.isInteger(group) || group < 0 || group > this.groupCount)
      throw new PipefitError(`${pattern} has no group ${group}. Choose one from 0 to ${this.groupCount}.`);
    if (this.translation.unreadable.has(group)) {
      throw new PipefitError(
        `group ${group} of ${pattern} lies in a repetition or a lookaround, where it may hold other text than in Java. Move it out.`,
      );
    }
    const name = `g${group}`;
    return group === 0 ? (match) => match[0] : (match) => match.groups?.[name];
  }

  private matches(text: string, limit = Number.POSITIVE_INFINITY): RegExpExecArray[] {
    JavaRegex.beforeMatching?.();
    const { matchesEmpty, wideLookbehind } = this.translation;
    const hasPairs = (matchesEmpty || wideLookbehind) && SURROGATE_PAIR.test(text);
    if (hasPairs && wideLookbehind)
      throw this.splitPairError(text, "Look behind for one character only, or use a group.");
    const found: RegExpExecArray[] = [];
    for (let from = 0; from <= text.length && found.length < limit; ) {
      this.search.lastIndex = from;
      const match = hasPairs ? this.searchByHalves(text, from) : this.exec(this.search, text);
      if (!match) break;
      found.push(match);
      from = match.index + Math.max(1, match[0].length);
    }
    return found;
  }

  /**
   * Java also tries a pattern between the halves of a surrogate pair, which JavaScript does only if they are unpaired.
   */
  private searchByHalves(text: string, from: number): RegExpExecArray | null {
    for (let at = from; at <= text.length; at++) {
      const inside = (text.codePointAt(at - 1) ?? 0) > 0xffff;
      if (inside && at > from && this.translation.wide) continue;
      this.here.lastIndex = at;
      const match = this.exec(this.here, inside ? `${text.slice(0, at - 1)}\udc00${text.slice(at)}` : text);
      if (inside && match?.[0]) throw this.splitPairError(text, "Use a pattern that cannot match the empty text.");
      if (match) return match;
    }
    return null;
  }

  private exec(regex: RegExp, text: string): RegExpExecArray | null {
    try {
      return regex.exec(text);
    } catch (error) {
      // V8 reports a full backtracking stack as a stack overflow.
      if (!(error instanceof RangeError)) throw error;
      throw new PipefitError(
        `the pattern ${quote(this.pattern)} runs out of memory on a text of ${text.length} characters. ` +
          "Shorten the text, or avoid repeating a group.",
      );
    }
  }

  private splitPairError(text: string, remedy: string): PipefitError {
    const problem = `would see half of a character, such as an emoji, when Java matches it in ${quote(text)}`;
    return new PipefitError(`the pattern ${quote(this.pattern)} ${problem}. ${remedy}`);
  }

  /** Java writes half of a surrogate pair as a question mark. */
  private replaceLoneSurrogates<T extends string | undefined>(pieces: T[]): T[] {
    return this.translation.matchesEmpty ? pieces.map((piece) => piece?.replace(HALF_PAIR, "?") as T) : pieces;
  }
}
