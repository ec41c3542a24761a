/** The flags of a command that writes a table. */
import type { Command } from "commander";
import type { PredictSettings } from "../workspace/jobs.js";
import { keyValue, nameList } from "./options.js";
import type { Session } from "./session.js";

/** Where and how to write. */
export interface OutputFlags {
  readonly out: string;
  readonly overwrite?: boolean;
  readonly outFormat: string;
  readonly outOption?: Readonly<Record<string, string>>;
  readonly partitionBy?: readonly string[];
}

/** Adds `OutputFlags`. */
export function withOutput(command: Command): Command {
  return command
    .requiredOption("--out <uri>", "the folder to write")
    .option("--overwrite", "replace the table or model in the folder, and keep any other files")
    .option("--out-format <name>", "parquet, arrow, feather, csv or json", "parquet")
    .option("--out-option <key=value>", "an option of that format; may be repeated", keyValue)
    .option("--partition-by <a,b>", "write a Hive folder for each value of these columns", nameList);
}

/** Converts the flags to output settings. */
export function parseOutputFlags(session: Session<OutputFlags>): Required<Omit<PredictSettings, "select">> {
  const { out, overwrite = false, outFormat, outOption, partitionBy } = session.flags;
  const named = /\.(csv|json|arrow|feather)l?$/i.exec(out)?.[1].toLowerCase();
  if (named && outFormat === "parquet")
    session.warn(
      `${out} will be a folder of Parquet files. For ${named.toUpperCase()} files, add --out-format ${named}.`,
    );
  return { out, overwrite, format: outFormat, options: { ...outOption, ...(partitionBy && { partitionBy }) } };
}
