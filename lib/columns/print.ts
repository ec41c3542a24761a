/** Tables as text for a terminal. */
import { valueToJson } from "./json-rows.js";
import type { DataType, Schema } from "./schema.js";
import type { Row, Value } from "./values.js";

const CELL_WIDTH = 40;

/** Escapes control characters, so that text from data cannot move the cursor or break a line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) =>
    control < " " ? JSON.stringify(control).slice(1, -1) : `\\u00${control.charCodeAt(0).toString(16)}`,
  );
}

/** Lines of cells under a header, each column as wide as its widest cell. */
export function formatGrid(header: readonly string[], body: readonly (readonly string[])[]): string {
  const lines = [header, ...body].map((cells) => cells.map(printable));
  const widths = header.map((_, index) => lines.reduce((widest, cells) => Math.max(widest, cells[index].length), 0));
  lines.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  return lines
    .map((cells) =>
      cells
        .map((cell, index) => cell.padEnd(widths[index]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** Formats one line for each entry that has a value. */
export function formatFacts(facts: Readonly<Record<string, string | undefined>>): string {
  const known = Object.entries(facts).filter((fact): fact is [string, string] => Boolean(fact[1]));
  const width = Math.max(...known.map(([name]) => name.length));
  return known.map(([name, value]) => `${name.padEnd(width)}  ${printable(value)}`).join("\n");
}

/** Formats rows as a grid, truncating long cells. */
export function formatRows(rows: readonly Row[], schema: Schema): string {
  const body = rows.map((row) => schema.map(({ name, type }) => cellText(row[name], type)));
  return formatGrid(
    schema.map((field) => field.name),
    body,
  );
}

function cellText(value: Value, type: DataType): string {
  const text = typeof value === "object" ? valueToJson(value, type) : String(value);
  return text.length > CELL_WIDTH ? `${text.slice(0, CELL_WIDTH - 3)}...` : text;
}
