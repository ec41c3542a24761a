/** One LocalStack and one deployment, for all the suites. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CloudFormation } from "@aws-sdk/client-cloudformation";
import { S3 } from "@aws-sdk/client-s3";
import { SFN } from "@aws-sdk/client-sfn";
import { aws, stackWorkspace } from "pipefit/aws";
import { afterAll, afterEach, beforeAll, beforeEach, expect, vi } from "vitest";
import { deploy } from "../../../infra/localstack/deploy.js";
import { startLocalStack, useLocalStack } from "../../../infra/localstack/start.js";
import { TABLE_FORMATS } from "../../../lib/formats/datasets/lake/formats.js";
import { policyOf } from "./policy.js";
import { S3Proxy } from "./proxy.js";

/** Filled in before the first test. */
export const stack = {};

/** Options that run a job on the stack. */
export const on = (strategy) => ({ on: aws({ strategy }), onProgress() {} });

/** Runs the state machine to its end, as anything outside pipefit would. */
export async function execute(input) {
  const sfn = new SFN();
  const { executionArn } = await sfn.startExecution({ stateMachineArn: stack.machine, input: JSON.stringify(input) });
  const end = await vi.waitUntil(
    () => sfn.describeExecution({ executionArn }).then((execution) => execution.status !== "RUNNING" && execution),
    { timeout: 200_000, interval: 200 },
  );
  return { ...end, output: end.output && JSON.parse(end.output) };
}

export function useDeployment() {
  const undo = [];
  beforeAll(async () => {
    const localStack = await startLocalStack();
    const proxy = await S3Proxy.start(localStack.endpoint);
    undo.push(useLocalStack(localStack), () => proxy.stop(), localStack.stop);
    await deploy({ ...localStack, env: { ...localStack.env, S3_PROXY: proxy.endpoint } }, "test/aws/support/app.ts");
    await new S3({ forcePathStyle: true }).createBucket({ Bucket: "acme" });
    const [{ Outputs }] = (await new CloudFormation().describeStacks({ StackName: "Pipefit" })).Stacks;
    const outputs = Object.fromEntries(Outputs.map(({ OutputKey, OutputValue }) => [OutputKey, OutputValue]));
    const template = JSON.parse(readFileSync(join(dirname(localStack.log), "cdk.out/Pipefit.template.json"), "utf8"));
    proxy.allows = policyOf(template, outputs.PipefitBucket);
    Object.assign(stack, {
      proxy,
      endpoint: localStack.endpoint,
      bucket: outputs.PipefitBucket,
      machine: outputs.PipefitStateMachine,
      workspace: await stackWorkspace(),
    });
  }, 600_000);
  beforeEach(() => {
    Object.assign(stack.proxy, { calls: [], denied: [], fault: () => undefined });
  });
  // Planning looks for a table's log above its input, and goes on without it where that is denied.
  const looksForLog = ({ action, prefix }) =>
    action === "s3:ListBucket" &&
    TABLE_FORMATS.some(({ logFolders: [log] }) => log && `/${prefix}`.endsWith(`/${log}/`));
  afterEach(() => {
    const denied = stack.proxy.denied.filter((call) => !looksForLog(call));
    expect(denied, "S3 calls that the stack's policies do not allow").toEqual([]);
  });
  afterAll(async () => {
    for (const step of undo) await step();
  });
}
