/** The flags that several commands share. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { PipefitError } from "../columns/errors.js";
import { Evaluator } from "../pipeline/evaluator.js";
import { stageFromJson } from "../pipeline/persistence/pipeline-file.js";
import { parseJson } from "../pipeline/persistence/spark-json.js";
import { classNamed } from "../pipeline/registry.js";
import { read } from "../table/read.js";
import type { Table } from "../table/table.js";

/** An error in a command's arguments or flags. */
export class UsageError extends PipefitError {}

/** The flags of every command. */
export interface CommonFlags {
  readonly workspace?: string;
  readonly on: "local" | "aws";
  readonly stack?: string;
  readonly strategy?: "auto" | "fan-out" | "solo";
  readonly workers?: number;
  readonly memory?: number;
  readonly import?: readonly string[];
  readonly json?: boolean;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
}

/** The flags that say how to read a table. */
export interface DataFlags {
  readonly format?: string;
  readonly option?: Readonly<Record<string, string>>;
  readonly where?: string;
}

/** Parses a whole number of at least `min`. */
export function wholeNumber(min: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < min)
      throw new InvalidArgumentError(`It must be a whole number, at least ${min}.`);
    return Number(text);
  };
}

/** Parses a finite number. */
export function finiteNumber(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

/** Collects repeated `key=value` flags. */
export function keyValue(text: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InvalidArgumentError("It must have the form key=value.");
  return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
}

/** Parses a comma-separated list of names. */
export function nameList(text: string): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.includes("")) throw new InvalidArgumentError("It must be a comma-separated list of column names.");
  return names;
}

/** Adds `CommonFlags`, which may appear before or after the command. */
export function addCommonOptions(program: Command): void {
  program
    .option(
      "--workspace <uri>",
      "where models and runs are kept (default: .pipefit, or the stack's workspace with --on aws)",
    )
    .addOption(new Option("--on <driver>", "where the work runs").choices(["local", "aws"]).default("local"))
    .option("--stack <name>", "the CloudFormation stack, with --on aws (default: Pipefit)")
    .addOption(
      new Option("--strategy <way>", "on AWS, whether rounds fan out or run in one function").choices([
        "auto",
        "fan-out",
        "solo",
      ]),
    )
    .option(
      "--workers <n>",
      "the number of local worker threads (default: based on the size of the data)",
      wholeNumber(1),
    )
    .option(
      "--memory <mb>",
      "the maximum megabytes of columns cached in memory; the rest spill to disk",
      wholeNumber(1),
    )
    .option(
      "--import <module>",
      "a module that defines custom stages or UDFs; may be repeated",
      (module: string, earlier: string[] = []) => [...earlier, module],
    )
    .option("--json", "print the result as JSON")
    .option("--quiet", "print no progress")
    .option("--verbose", "print the stack trace of an error");
}

/** Adds `DataFlags`. */
export function withDataOptions(command: Command): Command {
  return command
    .option("--format <name>", "the data format (default: detected)")
    .option("--option <key=value>", "an option of the format; may be repeated", keyValue)
    .option("--where <sql>", "keep only the rows for which this is true");
}

/** Adds `--data` and `DataFlags`. */
export function withData(command: Command): Command {
  return withDataOptions(command.requiredOption("--data <uri>", "a file, folder, glob or s3:// prefix"));
}

/** Appends usage examples to a command's help. */
export function withExample(command: Command, ...examples: readonly string[]): Command {
  return command.addHelpText("after", `\nExample:\n${examples.map((example) => `  pipefit ${example}`).join("\n")}`);
}

/** Quotes and joins arguments for a shell. */
export function shellWords(...words: readonly string[]): string {
  return words.map((word) => (/^[\w./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

/** The table that the flags describe. */
export function openTable(location: string, { format, option, where }: DataFlags): Table {
  const table = read.files(location, { ...option, format });
  return where === undefined ? table : table.filter(where);
}

/** The evaluator that `--evaluator` and `--param` describe. */
export function createEvaluator(className: string, texts: Readonly<Record<string, string>> = {}): Evaluator {
  try {
    const { params } = classNamed(className).definition;
    const value = (name: string, text: string): unknown => {
      if (!Object.hasOwn(params, name) || params[name].declaration.parse(text) !== undefined) return text;
      try {
        return parseJson(text);
      } catch {
        return text;
      }
    };
    const stage = stageFromJson({
      ...Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, value(name, text)])),
      stage: className,
    });
    if (stage instanceof Evaluator) return stage;
    throw new PipefitError(
      `${className} is not an evaluator. Use one such as BinaryClassificationEvaluator or RegressionEvaluator.`,
    );
  } catch (error) {
    throw error instanceof PipefitError ? new UsageError(error.message) : error;
  }
}
