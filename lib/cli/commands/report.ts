import type { Command } from "commander";
import { listInUse } from "../../pipeline/origins.js";
import { findModel } from "../../workspace/jobs.js";
import { type DataFlags, openTable, withDataOptions, withExample } from "../options.js";
import { checkPageTarget, writePage } from "../pages.js";
import { Session } from "../session.js";
import { MODEL } from "./scoring.js";

interface Flags extends DataFlags {
  readonly out: string;
  readonly data?: string;
}

/** Adds `report`. */
export function addReportCommand(program: Command): void {
  const command = program
    .command("report")
    .description("Write a self-contained HTML page about a model, including one that Spark saved.")
    .argument(...MODEL)
    .requiredOption("--out <file>", "the page to write")
    .option("--data <uri>", "a table to evaluate the model on: adds curves, residuals or cluster sizes");
  withDataOptions(command).action(
    Session.action<Flags>(async (session, reference) => {
      const { flags, options } = session;
      const found = await findModel((await session.workspace()).models, reference);
      const { modelPage } = await import("../../report/model-page.js");
      const data = flags.data === undefined ? undefined : openTable(flags.data, flags);
      await checkPageTarget(flags.out, listInUse(data?.plan, found.model));
      await writePage(session, flags.out, await modelPage(found, data, options));
    }),
  );
  withExample(command, "report spam@champion --data test/ --out spam.html");
}
