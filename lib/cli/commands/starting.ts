import { dirname, relative, sep } from "node:path";
import type { Command } from "commander";
import { PipefitError } from "../../columns/errors.js";
import { printable } from "../../columns/print.js";
import { checkTargetFile } from "../../formats/datasets/output/target-checks.js";
import { listInUse } from "../../pipeline/origins.js";
import { pipelineFileSchema } from "../../pipeline/persistence/file-schema.js";
import { resolvePackageFile } from "../../stores/package-files.js";
import { isS3, storeFor, toUri } from "../../stores/store.js";
import { type DataFlags, openTable, shellWords, withDataOptions, withExample } from "../options.js";
import { Session } from "../session.js";
import { TABLE } from "./data.js";

interface InitFlags extends DataFlags {
  readonly label: string;
  readonly out: string;
  readonly overwrite?: boolean;
}

/** Adds `init` and `schema`. */
export function addStartingCommands(program: Command): void {
  const command = program
    .command("init")
    .description("Analyze a table, and write a pipeline file that is ready for `fit`.");
  withDataOptions(command.argument(...TABLE))
    .requiredOption("--label <column>", "the column to predict")
    .option("--out <file>", "the pipeline file to write", "pipeline.json")
    .option("--overwrite", "replace the pipeline file if it exists")
    .action(Session.action(init));
  withExample(command, "init passengers.csv --label Survived --out passengers.json");

  const schema = program
    .command("schema")
    .description(
      "Print the JSON Schema of pipeline files, for an editor. With --import it includes your custom stages.",
    )
    .action(
      Session.action(async (session) => session.print(pipelineFileSchema(), JSON.stringify(pipelineFileSchema()))),
    );
  withExample(schema, "schema --import stages.ts > pipeline.schema.json");
}

async function init(session: Session<InitFlags>, location: string): Promise<void> {
  const { flags, options } = session;
  const out = toUri(flags.out);
  const table = openTable(location, flags);
  await checkTargetFile(out, listInUse(table.plan));
  if (!flags.overwrite && (await storeFor(out).stat(out))) {
    throw new PipefitError(`${out} already exists. Choose another --out, or pass --overwrite to replace it.`);
  }
  const { draftPipeline } = await import("../starter/pipeline.js");
  const { stages, notes, evaluatorFlags } = await draftPipeline(table, flags.label, options);
  const schema = resolvePackageFile("pipefit/pipeline.schema.json");
  const $schema = isS3(out) ? undefined : relative(dirname(out), schema).split(sep).join("/");
  await storeFor(out).write(out, Buffer.from(`${fileText({ $schema, stages })}\n`));

  const reading = [
    ...(flags.format ? ["--format", flags.format] : []),
    ...Object.entries(flags.option ?? {}).flatMap((pair) => ["--option", pair.join("=")]),
    ...(flags.where ? ["--where", flags.where] : []),
  ];
  const next = [
    `Wrote ${out}. Next: ${shellWords("pipefit", "fit", flags.out, "--data", location, ...reading)}`,
    `To evaluate it on held-out rows, add: --holdout 0.2 ${shellWords(...evaluatorFlags)}`,
  ];
  session.print({ out, notes }, [...notes, ...next].map(printable).join("\n"));
}

/** Indented, but with each list of names on one line. */
function fileText(file: object): string {
  return JSON.stringify(file, null, 2).replace(/\[\n(?: +".*\n)+ +\]/g, (list) =>
    list.replace(/(,?)\n +/g, (_, comma) => comma && ", "),
  );
}
