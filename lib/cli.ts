#!/usr/bin/env node
/** The `pipefit` command. */
import { startSpareThread } from "./engine/local/spawn.js";

const args = process.argv.slice(2);
const isJob = /^(fit|predict|evaluate|convert|describe)$/.test(args[0]) && !/--on[ =]aws/.test(args.join(" "));
// A worker thread takes as long to load the library as this thread does, so load both in parallel.
if (isJob && !/--workers[ =]1( |$)/.test(args.join(" "))) startSpareThread();
const [{ runCli }] = await Promise.all([import("./cli/program.js"), import("./builtins.js")]);
process.exitCode = await runCli(args);
