import { type ListColumn, listColumn, type TextColumn } from "../../../columns/column.js";
import { PipefitError, quote, suggest } from "../../../columns/errors.js";
import { javaLowerCase } from "../../../columns/java-case.js";
import { intsToFill } from "../../../columns/memory/allocation.js";
import { takeRows } from "../../../columns/rows.js";
import { arrayOf } from "../../../columns/schema.js";
import { mapStrings, textColumn } from "../../../columns/text.js";
import { NO_TERM, TermTable } from "../../../math/text/term-table.js";
import { lowerCase } from "../../../math/text/text-bytes.js";
import { param } from "../../../pipeline/params/params.js";
import { columnPairs, oneOrManyColumns } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, tokensInput } from "../../../plan/inputs.js";
import { STOP_WORDS } from "./stop-words.js";

/** A locale in Java's format: a language, optionally followed by a country, a variant and a script. */
const LOCALE = /^(?:[a-z]{2,3}(?:_[\w#-]*)?)?$/;

/** The languages with lower-casing rules of their own. Spark applies them only to a locale with no country. */
const SPECIAL_CASING = ["tr", "az", "lt"];

const params = {
  ...oneOrManyColumns,
  stopWords: param
    .strings("Words to remove. The default is the English list.")
    .default(() => defaultStopWords("english")),
  caseSensitive: param.boolean("Whether stop words are matched case-sensitively.").default(false),
  locale: param
    .of<string>(
      {
        kind: "string",
        expected: 'a locale such as "en_US" or "tr"',
        json: { type: "string", pattern: LOCALE.source },
        parse: (value) => (typeof value === "string" && LOCALE.test(value) ? value : undefined),
      },
      "Locale used for case-insensitive matching. Ignored if caseSensitive is true.",
    )
    .default("en_US"),
};

function defaultStopWords(language: keyof typeof STOP_WORDS): string[] {
  return STOP_WORDS[language].split(/\s+/);
}

/** Removes stop words from lists of tokens. Null tokens are kept. */
export class StopWordsRemover extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.StopWordsRemover", params };

  /** Spark's list of stop words for a language. */
  static loadDefaultStopWords(language: keyof typeof STOP_WORDS): string[] {
    if (Object.hasOwn(STOP_WORDS, language)) return defaultStopWords(language);
    throw new PipefitError(
      `there are no stop words for ${quote(language)}. ${suggest(language, Object.keys(STOP_WORDS))}`,
    );
  }

  protected apply(input: Frame): Frame {
    const { stopWords, caseSensitive, locale } = this.params;
    const specialCasing = SPECIAL_CASING.includes(locale);
    const lower = (word: string): string => (specialCasing ? word.toLocaleLowerCase(locale) : javaLowerCase(word));
    const table = TermTable.of(caseSensitive ? stopWords : stopWords.map(lower));
    const folded = (tokens: TextColumn): TextColumn => {
      if (caseSensitive) return tokens;
      return specialCasing ? textColumn(mapStrings(tokens, lower, null)) : lowerCase(tokens);
    };
    return columnPairs(this.params).reduce((frame, [from, to]) => {
      const tokens = notNull(input, tokensInput(input, from));
      return frame.add(to, { type: arrayOf("string") }, [tokens], ([column]) =>
        removeListed(column, table.find(folded(column.items))),
      );
    }, input);
  }
}

function removeListed(
  { length, offsets: rows, items }: ListColumn<TextColumn>,
  listed: Int32Array,
): ListColumn<TextColumn> {
  const offsets = new Int32Array(length + 1);
  const kept = intsToFill(items.length);
  let count = 0;
  for (let row = 0; row < length; row++) {
    for (let k = rows[row]; k < rows[row + 1]; k++) if (listed[k] === NO_TERM) kept[count++] = k;
    offsets[row + 1] = count;
  }
  return listColumn(offsets, takeRows(items, kept.subarray(0, count)));
}
