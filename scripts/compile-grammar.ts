import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";

const GRAMMAR = "lib/sql/grammar.peggy";
const OUTPUT = "build/sql-grammar.js";
const START_RULES = ["Statement", "OneItem", "OneExpression", "OneType"];

/** Generates the SQL parser into build/, as plain JavaScript that needs no library at run time. */
export async function compileGrammar(): Promise<void> {
  const grammar = await readFile(GRAMMAR, "utf8");
  const stamp = `// ${createHash("sha1")
    .update([grammar, ...START_RULES].join("\0"))
    .digest("hex")}\n`;
  if (existsSync(OUTPUT) && (await readFile(OUTPUT, "utf8")).startsWith(stamp)) return;
  const { default: peggy } = await import("peggy");
  await mkdir("build", { recursive: true });
  await writeFile(
    OUTPUT,
    stamp + peggy.generate(grammar, { output: "source", format: "es", allowedStartRules: START_RULES }),
  );
}
