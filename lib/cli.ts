#!/usr/bin/env node
/** The `pipefit` command. */
import { startSpareThread } from "./engine/local/spawn.js";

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
