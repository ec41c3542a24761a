import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { CloudFormation } from "@aws-sdk/client-cloudformation";
import { Scheduler } from "@aws-sdk/client-scheduler";
import { SQS } from "@aws-sdk/client-sqs";
import { read } from "pipefit";
import { expect, test } from "vitest";
import { execute, stack } from "../support/deployment.js";
import { LOGISTIC_FILE, points, writeTable } from "../support/samples.js";

const LABELLED = "s3://acme/nightly/labelled";

/** LocalStack keeps schedules but does not fire them, so this does what EventBridge Scheduler would. */
async function fire(id, time) {
  const scheduler = new Scheduler();
  const { Schedules } = await scheduler.listSchedules({});
  const schedules = await Promise.all(Schedules.map(({ Name }) => scheduler.getSchedule({ Name })));
  const { Target } = schedules.find((schedule) => schedule.Target.Input.includes(id));
  expect(Target.Arn).toBe(stack.machine);
  return execute(JSON.parse(Target.Input.replaceAll("<aws.scheduler.scheduled-time>", time)));
}

async function resource(type) {
  const { StackResources } = await new CloudFormation().describeStackResources({ StackName: "Pipefit" });
  return StackResources.filter(({ ResourceType }) => ResourceType === type).map((each) => each.PhysicalResourceId);
}

async function deadLetters() {
  const [QueueUrl] = await resource("AWS::SQS::Queue");
  const sqs = new SQS({ useQueueUrlAsEndpoint: false });
  const letters = [];
  for (;;) {
    const { Messages = [] } = await sqs.receiveMessage({ QueueUrl, MaxNumberOfMessages: 10, VisibilityTimeout: 600 });
    if (Messages.length === 0) return letters;
    letters.push(...Messages.map(({ Body }) => JSON.parse(Body)));
  }
}

/** Calls the endpoint. Its host name stands in a header, so that no name is looked up. */
async function post(body) {
  const name = (await resource("AWS::Lambda::Function")).find((each) => each.includes("Serve"));
  const { FunctionUrl, AuthType } = await (
    await fetch(`${stack.endpoint}/2021-10-31/functions/${name}/url`, {
      headers: { authorization: "AWS4-HMAC-SHA256 Credential=test/20270101/us-east-1/lambda/aws4_request" },
    })
  ).json();
  expect(AuthType).toBe("AWS_IAM");
  const headers = { host: new URL(FunctionUrl).host, "content-type": "application/json" };
  const call = request(`${stack.endpoint}/predict`, { method: "POST", headers }).end(JSON.stringify(body));
  const [reply] = await once(call, "response");
  return [reply.statusCode, await json(reply)];
}

export function unattended() {
  test("schedules promote a version, make one run of a repeated delivery, and list their input afresh", async () => {
    const row = { a: 0.5, b: 1 };
    expect(await post({ rows: [row] })).toEqual([503, { error: expect.stringContaining('no model "nightly"') }]);
    await writeTable(LABELLED, points(200), 2);
    const deliveries = await Promise.all([1, 2].map(() => fire("nightly-fit", "2027-01-04T02:00:00Z")));
    const runId = "nightly-fit-2027-01-04T020000Z";
    expect(deliveries.map(({ output }) => output).sort((a, b) => a.status.localeCompare(b.status))).toMatchObject([
      { runId, status: "duplicate" },
      { runId, status: "succeeded", model: "nightly@1", promotion: { alias: "champion", promoted: true } },
    ]);
    expect(await stack.workspace.models.resolve("nightly@champion")).toMatchObject({ version: 1, runId });

    const { output } = await fire("nightly-scores", "2027-01-04T03:00:00Z");
    expect(output).toMatchObject({
      model: "nightly@1",
      out: "s3://acme/nightly/scores/nightly-scores-2027-01-04T030000Z",
    });
    const model = await stack.workspace.models.load("nightly@1");
    const expected = model.transform(read.parquet(LABELLED)).select("id", "prediction");
    expect(await read.parquet(output.out).collect()).toEqual(await expected.collect());
    expect(await post({ rows: [row] })).toMatchObject([
      200,
      { rows: [{ probability: model.predictOne(row).probability }] },
    ]);
    expect(await post({ rows: [{ a: 1 }] })).toEqual([400, { error: expect.stringContaining('"b"') }]);

    await writeTable(LABELLED, points(300), 3);
    await fire("nightly-fit", "2027-01-05T02:00:00Z");
    expect((await stack.workspace.models.resolve("nightly@2")).inputs).toHaveLength(3);
  });

  test.each([
    ["no object", [1], "input: Invalid input"],
    ["a local file", { action: "fit", pipeline: "/etc/pipeline.js", data: LABELLED }, "pipeline: must be an s3:// URI"],
    ["an unknown key", { action: "fit", pipeline: LOGISTIC_FILE, data: LABELLED, import: "x.js" }, '"import"'],
    ["an unknown stage", { action: "fit", pipeline: { stage: "Mine" }, data: LABELLED }, "the stack is deployed with"],
  ])("an input with %s fails the execution, with the cause on record and in the queue", async (_, input, words) => {
    await deadLetters();
    const { status, cause, name } = await execute(input);
    expect([status, cause]).toEqual(["FAILED", expect.stringContaining(words)]);
    expect(await stack.workspace.runs.get(name)).toMatchObject({ status: "failed", cause });
    expect(await deadLetters()).toMatchObject([{ input, execution: { name }, failure: { runId: name, cause } }]);
  });
}
