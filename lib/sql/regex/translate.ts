/** Turns a Java pattern into a JavaScript one that matches the same text, or rejects it. */
import { anchor } from "./anchors.js";
import { ANY, lineEnds } from "./character-sets.js";
import { Scanner } from "./scanner.js";

/** A pattern for the `v` flag. Java's group `n` is the group named `g<n>`. */
export interface Translation {
  readonly source: string;
  readonly groupCount: number;
  readonly groupNames: ReadonlyMap<string, number>;
  /** The groups in which the two engines may leave different text, though the whole match is the same. */
  readonly unreadable: ReadonlySet<number>;
  readonly matchesEmpty: boolean;
  readonly form: "character" | "run" | undefined;
  /** Whether Java's search steps over whole surrogate pairs, as it does once a pattern could match one. */
  readonly wide: boolean;
  /** Whether a lookbehind could span a surrogate pair, where Java counts its length in halves. */
  readonly wideLookbehind: boolean;
}

/** A piece of a pattern. Its lengths are in characters. */
interface Piece {
  readonly source: string;
  readonly shortest: number;
  readonly longest: number;
  /** Whether it would try the empty match before a longer one. */
  readonly prefersEmpty?: boolean;
  /** The groups that it sets whenever it matches. */
  readonly sets?: readonly number[];
}

/** Translates a pattern. Throws a PipefitError for one that is invalid, or that has no exact counterpart. */
export function translate(pattern: string): Translation {
  return new Translator(pattern).translation();
}

const LOW_SURROGATE = "\udc00";

class Translator extends Scanner {
  private groupCount = 0;
  private readonly groupNames = new Map<string, number>();
  private readonly unreadable = new Set<number>();
  /** Java does not undo what an atomic group has captured when a later part fails. */
  private readonly neverUndone = new Set<number>();
  /** The groups that are guaranteed to be set at this point. */
  private settled: readonly number[] = [];
  private lastSet?: string;
  private atomics = 0;
  private wideSets = 0;
  private lookingBehind = false;
  private wideLookbehind = false;

  translation(): Translation {
    const { source, shortest, sets = [] } = this.alternatives();
    if (!this.ended) this.reject("has a ) that closes nothing");
    const { groupCount, groupNames, unreadable, wideLookbehind } = this;
    for (const group of this.neverUndone) if (!sets.includes(group)) unreadable.add(group);
    const wide = this.wideSets > 0;
    const form = source === this.lastSet ? "character" : source === `(?:${this.lastSet})+` ? "run" : undefined;
    return { source, groupCount, groupNames, unreadable, form, matchesEmpty: shortest === 0, wide, wideLookbehind };
  }

  private alternatives(): Piece {
    const branches = [this.sequence()];
    while (this.take(/\|/y)) branches.push(this.sequence());
    if (branches.length === 1) return branches[0];
    return {
      source: branches.map(({ source }) => source).join("|"),
      shortest: Math.min(...branches.map(({ shortest }) => shortest)),
      longest: Math.max(...branches.map(({ longest }) => longest)),
      prefersEmpty: branches.some((each, k) => each.prefersEmpty || (each.shortest === 0 && k < branches.length - 1)),
    };
  }

  private sequence(): Piece {
    const before = this.settled;
    let [source, shortest, longest, prefersEmpty] = ["", 0, 0, false];
    for (this.skipComments(); !this.take(/(?=[|)]|$)/y); this.skipComments()) {
      const inline = this.take(/\(\?([a-zA-Z]*)(?:-([a-zA-Z]*))?\)/y);
      if (inline) {
        this.setFlags(inline[1], inline[2]);
        continue;
      }
      const piece = this.repeated();
      source += piece.source;
      shortest += piece.shortest;
      longest += piece.longest;
      prefersEmpty ||= piece.prefersEmpty ?? false;
      this.settled = [...this.settled, ...(piece.sets ?? [])];
    }
    const sets = this.settled.slice(before.length);
    this.settled = before;
    return { source, shortest, longest, prefersEmpty: prefersEmpty && shortest === 0, sets };
  }

  private setFlags(on: string, off = ""): void {
    if (/[^idmsuxU]/.test(on + off)) this.unsupported(`one of the flags ${on}${off}`);
    const implied = (letters: string): string => letters.replace("U", "Uu");
    this.flags = new Set([...this.flags, ...implied(on)].filter((flag) => !implied(off).includes(flag)));
  }

  /** An atom with its quantifier, if it has one. */
  private repeated(): Piece {
    const firstGroup = this.groupCount + 1;
    const atom = this.atom();
    this.skipComments();
    const [quantifier, low, high] = this.take(/[?*+]|\{(\d+)(?:,(\d*))?\}/y) ?? [];
    if (!quantifier) return atom;
    this.skipComments();
    const mode = this.take(/[?+]/y)?.[0];
    const min = low ? Number(low) : Number(quantifier === "+");
    const max = quantifier === "?" ? 1 : low && high !== "" ? Number(high ?? low) : Number.POSITIVE_INFINITY;
    if (max < min) this.reject("has a count that runs backwards");
    if (this.lookingBehind && max > 1 && atom.source.startsWith("("))
      this.unsupported("a repeated group in a lookbehind");
    // JavaScript rejects an empty repetition and backtracks, where Java takes it and moves on.
    const empty = atom.shortest === 0;
    if (empty && max > 1 && (atom.prefersEmpty || min > 1)) this.unsupported("a repetition of what may be empty");
    // JavaScript forgets groups at each repetition. Java's own memory of them depends on how it compiled the loop.
    for (const group of this.groupsFrom(firstGroup)) {
      const plain = group === firstGroup && atom.source.startsWith("(?<g");
      if ((max > 1 && !plain) || (empty && quantifier !== "?") || mode === "+") this.unreadable.add(group);
    }
    const once = mode === "+" ? this.atomic(atom.source) : atom.source;
    const optional = mode === "?" ? `(?:|${once})` : `(?:${once}|)`;
    const counted = `(?:${once})${quantifier}${mode === "?" ? mode : ""}`;
    const source = empty && min === 0 && max === 1 ? optional : counted;
    return {
      source: mode === "+" ? this.atomic(source) : source,
      shortest: min * atom.shortest,
      longest: max * atom.longest || 0,
      prefersEmpty: atom.prefersEmpty || (mode === "?" && (min === 0 || empty)),
      sets: min > 0 ? atom.sets : [],
    };
  }

  private groupsFrom(first: number): number[] {
    return Array.from({ length: this.groupCount + 1 - first }, (_, k) => first + k);
  }

  /** A lookahead never backtracks, so what it captured can be consumed as one. */
  private atomic(source: string): string {
    if (this.lookingBehind) this.unsupported("an atomic group or a possessive quantifier in a lookbehind");
    const name = `a${this.atomics++}`;
    return `(?=(?<${name}>${source}))\\k<${name}>`;
  }

  private atom(): Piece {
    if (this.take(/\(/y)) return this.group();
    if (this.take(/[?*+{]/y)) this.reject("has a quantifier with nothing to repeat, or a { that starts no count");
    const place = this.take(/[$^]|\\[AzZbB]/y);
    if (place) return { source: anchor(place[0].slice(-1), this.flags), shortest: 0, longest: 0 };
    if (this.take(/\\R/y)) {
      if (this.take(/[?*+{]/y)) this.unsupported("a quantifier on \\R");
      return { source: "(?:\\r\\n|[\\n-\\r\\x85\\u2028\\u2029])", shortest: 1, longest: 2 };
    }
    const reference = this.take(/\\([1-9]\d*)|\\k<(\w+)>/y);
    if (reference) return this.reference(reference[1] ? Number(reference[1]) : this.groupNames.get(reference[2]));
    const dot = this.flags.has("s") ? ANY : `[^${lineEnds(this.flags)}]`;
    const set = this.take(/\./y) ? dot : this.characterSet();
    if (/\[\^|\\p|\\u\{\w{5}/.test(set)) this.wideSets++;
    this.lastSet = `[${set}]`;
    return { source: this.lastSet, shortest: 1, longest: 1 };
  }

  /** A group that is not set matches nothing in Java, but the empty text in JavaScript. */
  private reference(group: number | undefined): Piece {
    if (group === undefined || !this.settled.includes(group) || this.unreadable.has(group))
      this.unsupported("a reference to a group that may not have matched");
    if (this.flags.has("i")) this.unsupported("a reference to a group while ignoring case");
    return { source: `\\k<g${group}>`, shortest: 0, longest: Number.POSITIVE_INFINITY };
  }

  private group(): Piece {
    const { flags, lookingBehind, wideSets } = this;
    const firstGroup = this.groupCount + 1;
    const opening = this.take(/\?(?:(<?[=!]|>)|<([a-zA-Z][a-zA-Z\d]*)>|([a-zA-Z]*)(?:-([a-zA-Z]*))?:)|(?!\?)/y);
    if (!opening) this.reject("has a (? that starts no known group");
    const [, kind, name, on, off] = opening;
    const captures = !kind && on === undefined;
    if (name && this.groupNames.has(name)) this.reject(`names two groups ${name}`);
    if (captures) this.groupCount++;
    if (name) this.groupNames.set(name, firstGroup);
    if (on !== undefined) this.setFlags(on, off);
    if (kind?.startsWith("<")) this.lookingBehind = true;
    const inner = this.alternatives();
    if (!this.take(/\)/y)) this.reject("has a ( that is not closed");
    this.flags = flags;
    this.lookingBehind = lookingBehind;

    if (captures)
      return { ...inner, source: `(?<g${firstGroup}>${inner.source})`, sets: [firstGroup, ...(inner.sets ?? [])] };
    if (!kind) return { ...inner, source: `(?:${inner.source})` };
    for (const group of this.groupsFrom(firstGroup))
      (kind === ">" || kind === "=" ? this.neverUndone : this.unreadable).add(group);
    if (kind === ">") return { ...inner, source: this.atomic(inner.source) };
    const body = kind.startsWith("<") ? this.behind(inner, this.wideSets > wideSets) : inner.source;
    return { source: `(?${kind}${body})`, shortest: 0, longest: 0, sets: kind === "=" ? inner.sets : [] };
  }

  /** Looking one character back from a surrogate pair, Java sees just its second half. */
  private behind({ source, longest }: Piece, wide: boolean): string {
    if (longest === Number.POSITIVE_INFINITY) this.unsupported("a lookbehind with no maximum length");
    if (!wide) return source;
    if (longest > 1 || !/^\[[^(]*\]$/.test(source) || /[\u{10000}-\u{10ffff}]|\\x\{\w{5}/u.test(this.pattern)) {
      this.wideLookbehind = true;
      return source;
    }
    const pairs = new RegExp(source, "v").test(LOW_SURROGATE) ? "|[\\u{10000}-\\u{10ffff}]" : "";
    return `(?:${source})(?<=[\\u0000-\\uffff])${pairs}`;
  }
}
