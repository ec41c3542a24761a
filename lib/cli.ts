#!/usr/bin/env node
/** The `pipefit` command. */
import "./builtins.js";
import { runCli } from "./cli/program.js";

process.exitCode = await runCli(process.argv.slice(2));
