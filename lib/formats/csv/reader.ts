import { parseOptions } from "../text/options.js";
import { LineError } from "../text/records.js";
import { textReader } from "../text/schema-inference.js";
import { inferCsvSchema } from "./final-schema.js";
import { CSV_OPTIONS } from "./options.js";
import { type Csv, CsvParser } from "./parser.js";
import { openCsv, type Syntax } from "./syntax.js";
import { BARE, tokenize } from "./tokenizer.js";

/** The number of records that must parse correctly for a line to be accepted as the start of a record. */
const TRIAL_RECORDS = 8;

/** A line inside quotes gives rows of the wrong width, or leaves the closing quote at the end of a bare field. */
function beginsRecord(bytes: Uint8Array, { dialect, names }: Syntax): boolean {
  const quote = dialect.quote.codePointAt(0);
  if (quote === undefined) return true;
  try {
    const block = tokenize(bytes, dialect, false, TRIAL_RECORDS);
    const { fields, firsts, count } = block;
    for (let at = 3; at < 3 * firsts[count]; at += 3) {
      if (fields[at + 2] === BARE && fields[at + 1] > fields[at] && bytes[fields[at + 1] - 1] === quote) return false;
    }
    return count > 0 && block.errors.size === 0 && block.good().every((record) => block.width(record) === names.length);
  } catch (error) {
    if (error instanceof LineError) return false;
    throw error;
  }
}

/** Reads CSV and TSV. */
export const csvReader = textReader<Csv>({
  parseOptions: (given) => parseOptions("reading CSV", CSV_OPTIONS, given),
  open: openCsv,
  beginsRecord,
  parser: (syntax) => new CsvParser(syntax),
  inferSchema: inferCsvSchema,
});
