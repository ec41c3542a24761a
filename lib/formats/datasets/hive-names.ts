/** The names of Hive partition folders, such as `country=Côte d%27Ivoire`. */
import { isUtf8 } from "node:buffer";

const NULL_VALUE = "__HIVE_DEFAULT_PARTITION__";

/** What Hive escapes, and what Windows refuses in a name besides. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are among what must be escaped
const UNSAFE = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^<>|]|[ .]$/g;

function percent(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
}

/** Hive escapes single ASCII characters; pyarrow, Polars and DuckDB also the UTF-8 bytes of others. */
function unescaped(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll("%", ""), "hex");
    return bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
  });
}

/** The folder for one value of a column. Hive has no empty value, and so stores it as a null. */
export function hiveFolder(column: string, value: string | null): string {
  const escaped = value === NULL_VALUE ? value.replace("_", percent) : value?.replace(UNSAFE, percent) || NULL_VALUE;
  // A name that begins with a dot would be skipped as hidden.
  return `${column.replace(UNSAFE, percent).replace(/^\./, percent)}=${escaped}`;
}

/** The columns and values that the folders of a file's path name, outermost first. */
export function hiveValues(path: string): [column: string, value: string | null][] {
  return path
    .split("/")
    .slice(0, -1)
    .flatMap((folder): [string, string | null][] => {
      const at = folder.indexOf("=");
      const value = folder.slice(at + 1);
      return at > 0 ? [[unescaped(folder.slice(0, at)), value === NULL_VALUE ? null : unescaped(value)]] : [];
    });
}
