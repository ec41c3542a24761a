/** The text of a pipeline file: JSON that may have comments and trailing commas. An error gives the line and column. */
import { isDeepStrictEqual } from "node:util";
import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { PipefitError, quote } from "../../columns/errors.js";
import { markedEncoding } from "../../formats/text/encoding.js";
import type { Stage } from "../stage.js";
import { stageFromJson } from "./pipeline-file.js";
import { MAX_JSON_DEPTH, parseNumber } from "./spark-json.js";

const BAD_ESCAPE = String.raw`this string has an invalid escape. Write a backslash as \\`;

const PROBLEMS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidNumberFormat: "this number is not valid",
  UnexpectedEndOfNumber: "this number is incomplete",
  PropertyNameExpected: "a key in double quotes is expected",
  ValueExpected: "a value is expected",
  ColonExpected: "a colon is expected",
  CommaExpected: "a comma is expected before this",
  CloseBraceExpected: 'a closing "}" is expected',
  CloseBracketExpected: 'a closing "]" is expected',
  EndOfFileExpected: "the file must end after the first value",
  UnexpectedEndOfComment: 'this comment has no closing "*/"',
  UnexpectedEndOfString: "this string has no closing quote",
  InvalidUnicode: BAD_ESCAPE,
  InvalidEscapeCharacter: BAD_ESCAPE,
  InvalidCharacter: String.raw`this string has a control character. Write a tab as \t`,
};

/** A parsed pipeline file. */
export class PipelineText {
  private readonly text: string;
  private readonly root: Node;

  constructor(
    bytes: Uint8Array,
    private readonly uri: string,
  ) {
    const encoding = markedEncoding(bytes, uri) ?? "utf-8";
    // Editors and web pages put no-break spaces in indentation. The parser takes only spaces and tabs.
    this.text = new TextDecoder(encoding)
      .decode(bytes)
      .replace(/^[ \t\u00a0]+/gm, (blanks) => " ".repeat(blanks.length));
    if (!isValid(bytes, encoding)) {
      const problem = `this is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`;
      throw this.errorAt(this.text.indexOf("\uFFFD"), problem);
    }
    this.checkDepth();
    const errors: ParseError[] = [];
    const root = parseTree(this.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    if (errors.length > 0) throw this.syntaxError(errors[0]);
    if (!root) throw new PipefitError(`${uri} is empty. A pipeline file is JSON, such as {"stages": [...]}.`);
    this.root = root;
  }

  /** The content as JSON values. An integer that a number cannot hold is a bigint. */
  toJson(): unknown {
    return this.valueAt(this.root);
  }

  /** The stage that the file describes. */
  toStage(): Stage {
    const json = this.toJson();
    try {
      return stageFromJson(json);
    } catch (error) {
      throw error instanceof PipefitError ? this.errorAt(this.locate(error, this.root).offset, error.message) : error;
    }
  }

  private valueAt(node: Node): unknown {
    const { type, offset, length, children = [] } = node;
    if (type === "number") return parseNumber(this.text.slice(offset, offset + length));
    if (type === "array") return children.map((child) => this.valueAt(child));
    if (type !== "object") return node.value;
    const members = new Map<string, unknown>();
    for (const [key, value] of membersOf(node)) {
      const parsed = this.valueAt(value);
      if (members.has(key.value) && !isDeepStrictEqual(members.get(key.value), parsed))
        throw this.errorAt(
          key.offset,
          `the key ${quote(key.value)} is repeated with another value. Remove one of the two.`,
        );
      members.set(key.value, parsed);
    }
    return Object.fromEntries(members);
  }

  /** The innermost stage that gives this error, or its key if the message names one. */
  private locate(error: PipefitError, stage: Node): Node {
    const members = stage.type === "object" ? membersOf(stage) : [];
    const nested = members.flatMap(([, value]) => (value.type === "array" ? (value.children ?? []) : value));
    const inner = nested.find((node) => node.type === "object" && this.messageFor(node) === error.message);
    if (inner) return this.locate(error, inner);
    const named = members.find(([{ value }]) =>
      [`no param ${quote(value)}`, `: ${value} must `].some((phrase) => error.message.includes(phrase)),
    );
    return named?.[0] ?? stage;
  }

  private messageFor(stage: Node): string | undefined {
    try {
      stageFromJson(this.valueAt(stage));
      return undefined;
    } catch (error) {
      if (error instanceof PipefitError) return error.message;
      throw error;
    }
  }

  /** The parser is recursive, so this runs first. */
  private checkDepth(): void {
    const scanner = createScanner(this.text, true);
    for (let depth = 0; scanner.getPosition() < this.text.length; ) {
      scanner.scan();
      const first = this.text[scanner.getTokenOffset()];
      if (first === "[" || first === "{") depth++;
      if (first === "]" || first === "}") depth = Math.max(0, depth - 1);
      if (depth > MAX_JSON_DEPTH)
        throw this.errorAt(scanner.getTokenOffset(), `values are nested more than ${MAX_JSON_DEPTH} levels deep.`);
    }
  }

  private syntaxError({ error, offset, length }: ParseError): PipefitError {
    const problem = PROBLEMS[printParseErrorCode(error)] ?? describeSymbol(this.text.slice(offset, offset + length));
    return this.errorAt(offset, `${problem}. A pipeline file must be JSON, and may have comments and trailing commas.`);
  }

  private errorAt(offset: number, message: string): PipefitError {
    const lines = this.text.slice(0, offset).split(/\r\n?|\n/);
    const column = [...lines[lines.length - 1]].length + 1;
    return new PipefitError(`${this.uri}, line ${lines.length}, column ${column}: ${message}`);
  }
}

function membersOf({ children = [] }: Node): Node[][] {
  return children.map((property) => property.children ?? []);
}

function isValid(bytes: Uint8Array, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

function describeSymbol(symbol: string): string {
  const problem = `${quote(symbol)} is not expected here`;
  if (/^(True|False|None)$/.test(symbol)) return `${problem}. Write true, false or null`;
  if (/^-?(NaN|Infinity)$/.test(symbol)) return `${problem}. Put it in double quotes`;
  if (symbol.startsWith("#")) return `${problem}. Start a comment with //`;
  return /^['‘“„\p{L}]/u.test(symbol) ? `${problem}. Put keys and text in straight double quotes` : problem;
}
