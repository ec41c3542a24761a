/** The parser that the build generates from grammar.peggy. It throws a `ParseError`. */
export declare function parse(text: string, options: { readonly startRule: string } & Record<string, unknown>): unknown;

/** The location of a syntax error, and what was expected there. */
export interface ParseError {
  readonly location: { readonly start: { readonly offset: number } };
  readonly expected: readonly { readonly description?: string; readonly text?: string }[];
}
