#!/usr/bin/env node
/** The `pipefit` command. */
import { setFlagsFromString } from "node:v8";
import { startSpareThread } from "./engine/local/spawn.js";

// The heap is small, and the columns lie outside it. Marking it bit by bit for every 64 MB of those only adds work.
setFlagsFromString("--no-incremental-marking");

const args = process.argv.slice(2);
// A thread takes as long to load the library as this one does, so let the two do that side by side.
if (
  /^(fit|predict|evaluate|convert|describe)$/.test(args[0]) &&
  !/--workers[ =]1( |$)|--on[ =]aws/.test(args.join(" "))
) {
  startSpareThread();
}
const [{ runCli }] = await Promise.all([import("./cli/program.js"), import("./builtins.js")]);
process.exitCode = await runCli(args);
