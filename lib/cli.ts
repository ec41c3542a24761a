#!/usr/bin/env node
/** The `pipefit` command. */
import { spaceOutCollections } from "./cli/heap.js";
import { startSpareThread } from "./engine/local/spawn.js";

const args = process.argv.slice(2);
const isJob = /^(fit|predict|evaluate|convert|describe)$/.test(args[0]) && !/--on[ =]aws/.test(args.join(" "));
// A worker thread takes as long to load the library as this thread does, so load both in parallel.
if (isJob && !/--workers[ =]1( |$)/.test(args.join(" "))) startSpareThread();
const [{ runCli }] = await Promise.all([import("./cli/program.js"), import("./builtins.js")]);
// A fit needs its memory for the cache.
if (isJob && args[0] !== "fit") spaceOutCollections();
process.exitCode = await runCli(args);
