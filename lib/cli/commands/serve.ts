import { once } from "node:events";
import { type Command, InvalidArgumentError } from "commander";
import { printable } from "../../columns/print.js";
import { wholeNumber, withExample } from "../options.js";
import { Session } from "../session.js";
import { MODEL } from "./scoring.js";

interface Flags {
  readonly port: number;
  readonly host: string;
  readonly maxBody: number;
  readonly timeout: number;
}

function portNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError("It must be from 0 to 65535.");
  return Number(text);
}

const MAX_TIMEOUT_SECONDS = 86_400;

function seconds(text: string): number {
  if (Number(text) > 0 && Number(text) <= MAX_TIMEOUT_SECONDS) return Number(text);
  throw new InvalidArgumentError(`It must be a number of seconds above 0, and at most ${MAX_TIMEOUT_SECONDS}.`);
}

/** Adds `serve`. */
export function addServeCommand(program: Command): void {
  const command = program
    .command("serve")
    .description(
      "Score over HTTP: POST /predict, GET /health and GET /schema. The model is reloaded when its alias moves.",
    )
    .argument(...MODEL)
    .option("--port <n>", "the port, or 0 for any free port", portNumber, 8080)
    .option("--host <address>", "the address to bind; the server has no authentication", "127.0.0.1")
    .option("--max-body <mb>", "the maximum size of a request body, in megabytes", wholeNumber(1), 6)
    .option("--timeout <seconds>", "the time limit for receiving a request, and again for scoring it", seconds, 10)
    .action(
      Session.action<Flags>(async (session, reference) => {
        const [{ LiveModel }, { serve }] = await Promise.all([
          import("../../serve/live-model.js"),
          import("../../serve/server.js"),
        ]);
        const { host, port, maxBody, timeout } = session.flags;
        const live = await LiveModel.open((await session.workspace()).models, reference);
        const log = (line: string): void => void process.stderr.write(`${printable(line)}\n`);
        const { url, close } = await serve(live, { host, port, maxBody: maxBody * 2 ** 20, timeout, log });
        session.print({ url, model: live.current.label }, `Serving ${live.current.label} at ${url}`);
        if (!session.options.signal.aborted) await once(session.options.signal, "abort");
        await close();
      }),
    );
  withExample(command, "serve spam@champion --port 8080");
}
