#!/usr/bin/env node
/** The `pipefit` command. */
import { needsThreads } from "./cli/needs-threads.js";
import { startSpareThread } from "./engine/local/spawn.js";

const args = process.argv.slice(2);
// A worker thread takes as long to load the library as this thread does, so load both in parallel.
if (needsThreads(args)) startSpareThread();
// This is bundled into a function, which has no top-level await.
void Promise.all([import("./cli/program.js"), import("./builtins.js")]).then(async ([{ runCli, exitWhenIdle }]) =>
  exitWhenIdle(await runCli(args)),
);
