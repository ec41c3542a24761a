#!/usr/bin/env node
/** The `pipefit` command. */
import "./builtins.js";
import { runCli } from "./cli/program.js";

// The notice is about later releases of the SDK than this command has, and would come with every use of S3.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
process.exitCode = await runCli(process.argv.slice(2));
