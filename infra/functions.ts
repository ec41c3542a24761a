import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Duration } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Code, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup, type LogGroupProps } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";
import { bundleFunctions, type FunctionName } from "./bundle.js";

/** What all the functions of a construct have in common. */
export interface FunctionSettings {
  readonly code: Code;
  readonly memorySize: number;
  readonly timeout: Duration;
  readonly environment: Readonly<Record<string, string>>;
  readonly logs: LogGroupProps;
}

/** The code of every function. The CDK copies it into the app's assembly. */
export function buildCode(modules: readonly string[]): Code {
  const folder = mkdtempSync(join(tmpdir(), "pipefit-functions-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  bundleFunctions(folder, modules);
  return Code.fromAsset(folder);
}

/** Creates a function with its own log group and role. The role initially has permission only to write that log. */
export function makeFunction(
  scope: Construct,
  id: string,
  name: FunctionName,
  { logs, ...settings }: FunctionSettings,
): LambdaFunction {
  const logGroup = new LogGroup(scope, `${id}Logs`, logs);
  const role = new Role(scope, `${id}Role`, { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
  logGroup.grantWrite(role);
  return new LambdaFunction(scope, id, {
    ...settings,
    description: `pipefit: ${name}`,
    handler: `${name}.handler`,
    runtime: Runtime.NODEJS_24_X,
    // The kernels are WebAssembly, which runs on either architecture, and this one costs a fifth less.
    architecture: Architecture.ARM_64,
    logGroup,
    role,
  });
}
