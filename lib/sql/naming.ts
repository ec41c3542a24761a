/** The names of computed columns that have no alias. For operators, fields and plain calls they are Spark's. */
import { typeName } from "../columns/schema.js";
import type { Node } from "./syntax.js";

/** The name of the column that an expression makes. */
export function nameOf(node: Node): string {
  if (node.kind === "column") return node.path[node.path.length - 1];
  return node.kind === "cast" && node.operand.kind === "column" ? nameOf(node.operand) : formatNode(node);
}

function formatNode(node: Node): string {
  switch (node.kind) {
    case "column":
      return node.path.join(".");
    case "number":
      return node.text.replace(/[A-Z]+$/, "");
    case "value":
      return String(node.value ?? "NULL");
    case "cast":
      return `CAST(${formatNode(node.operand)} AS ${typeName(node.type).toUpperCase().replace("INTEGER", "INT")})`;
    case "call":
      return formatCall(node.name, node.args.map(formatNode));
  }
}

function formatCall(name: string, args: readonly string[]): string {
  const [first, ...rest] = args;
  if (name === "[]") return `${first}[${rest[0]}]`;
  if (name === "not" || name === "negative") return `(${name === "not" ? "NOT" : "-"} ${first})`;
  if (name === "isnull") return `(${first} IS NULL)`;
  if (name === "like" && rest.length === 1) return `${first} LIKE ${rest[0]}`;
  if (name === "in") return `(${first} IN (${rest.join(", ")}))`;
  if (name === "case") {
    const word = (index: number): string => (index % 2 === 1 ? "THEN" : index === args.length - 1 ? "ELSE" : "WHEN");
    return `CASE ${args.map((arg, index) => `${word(index)} ${arg}`).join(" ")} END`;
  }
  if (rest.length > 0 && /^(\W+|and|or)$/.test(name))
    return args.reduce((left, right) => `(${left} ${name.toUpperCase()} ${right})`);
  return `${name}(${args.join(", ")})`;
}
