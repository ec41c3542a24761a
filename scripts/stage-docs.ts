/** Writes docs/stages.md from the stages' params and their classes' comments. With `--check`, it fails if that page is out of date. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import "../lib/builtins.js";
import { type Definition, nameOf } from "../lib/pipeline/definition.js";
import { type Param, showValue } from "../lib/pipeline/params/params.js";
import { unfittedStages } from "../lib/pipeline/persistence/file-schema.js";

const PAGE = "docs/stages.md";

const sources = readdirSync("lib", { recursive: true, encoding: "utf8" })
  .filter((path) => path.endsWith(".ts"))
  .map((path) => readFileSync(join("lib", path), "utf8"))
  .join("\n");
const comments = new Map(
  [...sources.matchAll(/\/\*\*((?:(?!\*\/).)*)\*\/\nexport class (\w+)/gs)].map(([, text, name]) => [
    name,
    text.replace(/\s*\n\s*\*?\s*/g, " ").trim(),
  ]),
);

function rowOf([name, { declaration }]: [string, Param<unknown, unknown>]): string {
  const { defaultFor, required, expected, doc } = declaration;
  const fallback = defaultFor ? `\`${showValue(defaultFor("<uid>"))}\`` : required ? "required" : "";
  return `| ${[`\`${name}\``, expected, fallback, doc].map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
}

function entryOf(definition: Definition): string {
  const rows = Object.entries(definition.params).map(rowOf);
  const name = nameOf(definition);
  return [
    `## ${name}`,
    "",
    comments.get(name),
    "",
    "| Param | Takes | Default | Meaning |",
    "|---|---|---|---|",
    ...rows,
  ].join("\n");
}

const definitions = unfittedStages().toSorted((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));
const familyOf = ({ className }: Definition): string => className.split(".").at(-2)?.replace(/^ml$/, "pipeline") ?? "";
const index = [...new Set(definitions.map(familyOf))].sort().map((family) => {
  const names = definitions.filter((definition) => familyOf(definition) === family).map(nameOf);
  return `| ${family} | ${names.map((name) => `[${name}](#${name.toLowerCase()})`).join(", ")} |`;
});
const page = `# Stages

Generated from the params by \`npm run generate\`. A fitted model keeps its estimator's params.

| Family | Stages |
|---|---|
${index.join("\n")}

${definitions.map(entryOf).join("\n\n")}
`;

if (!process.argv.includes("--check")) writeFileSync(PAGE, page);
else if (readFileSync(PAGE, "utf8") !== page) throw new Error(`${PAGE} is out of date. Run \`npm run generate\`.`);
