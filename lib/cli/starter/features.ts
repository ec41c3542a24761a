/** How `init` turns a table's columns into one vector of features. */

import { PipefitError } from "../../columns/errors.js";
import { isIntegral, isNumeric, kindOf, typeName } from "../../columns/schema.js";
import { quoteName } from "../../sql/builder.js";
import type { ColumnDescription } from "../../statistics/description/column.js";
import type { Findings } from "../../statistics/description/findings.js";
import type { Draft } from "./draft.js";

/** A string column with more distinct values than this is hashed rather than one-hot encoded. */
const MAX_CATEGORIES = 100;
/** Strings of this many words, on average, are prose. */
const PROSE_WORDS = 5;
/** A column with a smaller fraction of non-null values is uninformative, and would still be required to score a row. */
const MIN_PRESENT = 0.05;

type Use = "number" | "time" | "category" | "hashed" | "text" | "vector";

/**
 * Chooses how to use a column, or gives the reason to exclude it. `proseWords` is the mean number of words at which
 * strings count as text.
 */
function chooseUse(column: ColumnDescription, { rows, words }: Findings, proseWords: number): Use | { why: string } {
  const { name, type, count, nulls, distinct = 2, min, max } = column;
  if (count === undefined) return { why: "unreadable" };
  if (count < MIN_PRESENT * rows) return { why: "nearly all null" };
  if (distinct < 2 && (nulls === 0 || type !== "string")) return { why: "constant" };
  if (type === "vector") return nulls === 0 ? "vector" : { why: "has null vectors" };
  if (type === "date" || kindOf(type) === "timestamp") return "time";
  const unique = rows > 20 && distinct > 0.95 * count;
  const numbered = /(^|[^a-z])(id|ID|index|key)$|[a-z]Id$/.test(name) || Number(max) - Number(min) + 1 === count;
  if (isIntegral(type) && unique && numbered) return { why: "an identifier" };
  if (isNumeric(type) || type === "boolean") return "number";
  if (type !== "string") return { why: `of type ${typeName(type)}` };
  if (distinct > count / 10 && (words.get(name) ?? 0) >= proseWords) return "text";
  if (rows > 20 && distinct > count / 2) return { why: "different in most rows" };
  return distinct <= MAX_CATEGORIES ? "category" : "hashed";
}

/** The SQL expressions that convert a column to finite numbers. There are none if it needs no conversion. */
function numbersFrom({ name, type, notFinite }: ColumnDescription, use: Use): [expression: string, suffix: string][] {
  const column = quoteName(name);
  if (use === "time") {
    const parts = ["year", "month", "dayofweek", ...(type === "date" ? [] : ["hour"])];
    return parts.map((part) => [`${part}(${column})`, part]);
  }
  if (type === "boolean") return [[`CAST(${column} AS DOUBLE)`, "number"]];
  return notFinite ? [[`CASE WHEN abs(${column}) < 1e308 THEN ${column} END`, "finite"]] : [];
}

/** Adds the stages. Returns the vector's name, and whether it is wide and sparse, which suits a linear model. */
export function draftFeatures(draft: Draft, profile: Findings): { featuresCol: string; wide: boolean } {
  const columns = profile.columns.toSpliced(profile.position, 1);
  // Short phrases, such as names and titles, count as text only when there is nothing else to learn from.
  const [strict, lenient] = [PROSE_WORDS, 1].map((words) => columns.map((column) => chooseUse(column, profile, words)));
  const uses = strict.some((use) => typeof use === "string") ? strict : lenient;
  const having = (...wanted: Use[]): ColumnDescription[] =>
    columns.filter((_, index) => wanted.some((use) => use === uses[index]));
  const names = (use: Use): string[] => having(use).map(({ name }) => name);
  const leftOut = uses.flatMap((use, index) => (typeof use === "string" ? [] : `${columns[index].name} (${use.why})`));
  if (leftOut.length === columns.length) {
    throw new PipefitError(
      `there is no column to learn from${leftOut.length > 0 ? `: ${leftOut.join(", ")}` : ""}. Give a table with more columns or rows.`,
    );
  }

  const computed: [string, string][] = [];
  const computedAs = (expression: string, name: string): string =>
    computed[computed.push([expression, draft.name(name)]) - 1][1];
  const numbers = columns.flatMap((column, index) => {
    const use = uses[index];
    if (use !== "number" && use !== "time") return [];
    const forms = numbersFrom(column, use);
    return forms.length === 0 ? column.name : forms.map(([sql, suffix]) => computedAs(sql, `${column.name}_${suffix}`));
  });
  // A tokenizer refuses a null, which the rows to score may have even if the training rows have none.
  const texts = names("text").map((name) => computedAs(`coalesce(${quoteName(name)}, '')`, `${name}_filled`));
  draft.compute(computed);

  const inputCols = [...draft.forEach("Imputer", numbers, "filled", { strategy: "median" }), ...names("vector")];
  const indexed = draft.forEach("StringIndexer", names("category"), "index", { handleInvalid: "keep" });
  for (const encoded of draft.forEach("OneHotEncoder", indexed, "is")) inputCols.push(encoded);
  if (names("hashed").length > 0)
    inputCols.push(draft.add("FeatureHasher", { inputCols: names("hashed"), numFeatures: 2 ** 14 }, "hashed"));
  for (const text of texts) {
    const words = draft.add("RegexTokenizer", { inputCol: text, pattern: "[^\\p{L}\\p{N}]+" }, `${text}_words`);
    const counts = draft.add("HashingTF", { inputCol: words, numFeatures: 2 ** 16 }, `${text}_counts`);
    inputCols.push(draft.add("IDF", { inputCol: counts, minDocFreq: 2 }, `${text}_weights`));
  }

  const columnsByUse = {
    "Numbers, with missing values filled by the median": [...names("number"), ...names("time")],
    "Categories, one-hot encoded": names("category"),
    "Categories with many values, hashed": names("hashed"),
    "Text, hashed by word": names("text"),
    Vectors: names("vector"),
    "Left out": leftOut,
  };
  for (const [title, list] of Object.entries(columnsByUse))
    if (list.length > 0) draft.notes.push(`${title}: ${list.join(", ")}.`);
  return {
    featuresCol: draft.add("VectorAssembler", { inputCols }, "features"),
    wide: having("hashed", "text", "vector").length > 0,
  };
}
