import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import validate from "asl-validator";
import { App, Duration, Stack } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Key } from "aws-cdk-lib/aws-kms";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { ScheduleExpression } from "aws-cdk-lib/aws-scheduler";
import { AwsSolutionsChecks } from "cdk-nag";
import { Pipefit } from "pipefit/cdk";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { buildDefinition } from "../../infra/definition.js";
import { predictionInput, trainingInput } from "../../infra/schedules.js";
import { policyOf } from "../aws/support/policy.js";
import { LOGISTIC_FILE } from "../aws/support/samples.js";
import { scratch } from "../support/scratch.js";

const schedule = ScheduleExpression.rate(Duration.days(1));
const TRAINING = { schedule, pipeline: LOGISTIC_FILE, data: "s3://acme/days/2027-*/x.csv", name: "m" };
const PREDICTION = { schedule, model: "m", data: "s3://acme/new", out: "s3://acme/scores/{runId}/all" };

describe("the synthesized stack", () => {
  const outdir = mkdtempSync(join(tmpdir(), "pipefit-test-"));
  const synthesized = {};
  const ofType = (type) => Object.values(synthesized.template.Resources).filter(({ Type }) => Type === `AWS::${type}`);

  beforeAll(() => {
    const app = new App({ outdir });
    const stack = new Stack(app, "Pipefit");
    const encryptionKey = Key.fromKeyArn(stack, "Key", "arn:aws:kms:us-east-1:111111111111:key/k");
    const secret = Bucket.fromBucketAttributes(stack, "Secret", { bucketName: "secret", encryptionKey });
    const pipefit = new Pipefit(stack, "Pipefit", { inputs: ["s3://acme/mail/", secret], outputs: ["s3://acme/out"] });
    pipefit.addTrainingSchedule("fit", TRAINING);
    pipefit.addPredictionSchedule("score", PREDICTION);
    pipefit.addPredictionSchedule("own", { ...PREDICTION, out: pipefit.bucket.s3UrlForObject("daily/{runId}") });
    pipefit.addEndpoint("Serve", { model: "m" });
    pipefit.grantRun(new Role(pipefit, "ClientRole", { assumedBy: new ServicePrincipal("ec2.amazonaws.com") }));
    synthesized.template = app.synth().getStackByName("Pipefit").template;
    synthesized.findings = new AwsSolutionsChecks().validateScope(app);
    synthesized.code = join(
      outdir,
      readdirSync(outdir).find((name) => name.startsWith("asset.")),
    );
  });
  afterAll(() => rmSync(outdir, { recursive: true }));

  test("passes cdk-nag", () => {
    expect(synthesized.findings).toMatchObject({ success: true, violations: [] });
    const careless = new App();
    new Bucket(new Stack(careless, "Careless"), "Bucket");
    expect(new AwsSolutionsChecks().validateScope(careless).success).toBe(false);
  });

  test.each([
    ["GetObject", "acme/mail/a.csv", "Plan Work Reduce"],
    ["GetObject", "acme/mailbox/a.csv", ""],
    ["GetObject", "acme/days/2027-01/x.csv", "Plan Work Reduce"],
    ["GetObject", "acme/days/2026-12/x.csv", ""],
    ["GetObject", "secret/anything", "Plan Work Reduce"],
    ["PutObject", "acme/mail/a.csv", ""],
    ["DeleteObject", "own/data/a.csv", ""],
    ["PutObject", "acme/out/x/_staging-1/part", "Work Reduce"],
    ["PutObject", "acme/out/x/part", "Reduce"],
    ["DeleteObject", "acme/scores/run/all/part", "Reduce"],
    ["PutObject", "own/daily/run/part", "Reduce"],
    ["GetObject", "own/workspace/models/m/versions/1.json", "Plan Reduce Serve Client"],
    ["PutObject", "own/workspace/models/m/versions/1.json", "Reduce Client"],
    ["DeleteObject", "own/workspace/models/m/versions/1.json", "Client"],
    ["PutObject", "own/workspace/runs/r/journal/job", "Plan Reduce Client"],
    ["PutObject", "own/elsewhere", ""],
  ])("allows %s on %s to: %s", (action, path, roles) => {
    const allows = policyOf(synthesized.template, "own");
    const names = ["Plan", "Work", "Reduce", "Serve", "Client"];
    expect(names.filter((name) => allows(name, { action: `s3:${action}`, path })).join(" ")).toBe(roles);
  });

  test("gives no managed policy, no action by wildcard, and only decryption with an input's key", () => {
    expect(ofType("IAM::Role").flatMap(({ Properties }) => Properties.ManagedPolicyArns ?? [])).toEqual([]);
    const statements = ofType("IAM::Policy").flatMap(({ Properties }) => Properties.PolicyDocument.Statement);
    const actions = (some) => [...new Set(some.flatMap(({ Action }) => Action))];
    expect(actions(statements).filter((action) => /\*|^kms/.test(action))).toEqual(["kms:Decrypt"]);
    const unscoped = actions(statements.filter(({ Resource }) => Resource === "*"));
    expect(unscoped.filter((action) => !action.startsWith("logs:"))).toEqual([]);
  });

  test("keeps its bucket, encrypted and private, and expires only scratch objects and logs", () => {
    const [{ DeletionPolicy, Properties }] = ofType("S3::Bucket");
    expect(DeletionPolicy).toBe("Retain");
    expect(Properties).toMatchObject({
      BucketEncryption: {},
      PublicAccessBlockConfiguration: { BlockPublicPolicy: true },
    });
    const expiring = Properties.LifecycleConfiguration.Rules.filter((rule) => rule.ExpirationInDays);
    expect(expiring.map((rule) => rule.Prefix)).toEqual(["scratch/"]);
    expect(ofType("Logs::LogGroup").map((group) => group.Properties.RetentionInDays)).toEqual(Array(5).fill(30));
  });

  test("fits a new account's quotas", () => {
    for (const { Properties } of ofType("Lambda::Function")) {
      expect(Properties.MemorySize).toBeLessThanOrEqual(3008);
      expect(Properties.ReservedConcurrentExecutions).toBeUndefined();
    }
    expect(JSON.stringify(ofType("StepFunctions::StateMachine"))).toContain('\\"MaxConcurrency\\":10,');
  });

  test("sends what a schedule cannot deliver to the queue, which the alarm watches beside failed executions", () => {
    for (const { Properties } of ofType("Scheduler::Schedule"))
      expect(Properties.Target.DeadLetterConfig.Arn["Fn::GetAtt"][0]).toContain("DeadLetters");
    const [{ Properties }] = ofType("CloudWatch::Alarm");
    const metrics = Properties.Metrics.flatMap(({ MetricStat }) => MetricStat?.Metric.MetricName ?? []);
    expect(metrics).toEqual(["ExecutionsFailed", "NumberOfMessagesSent"]);
  });

  test.each(["plan", "work", "reduce", "serve"])(
    "has a %s handler that loads with nothing beside its folder",
    (name) => {
      const script = `console.log(typeof (await import("./${name}.js")).handler)`;
      const options = { cwd: synthesized.code, env: { ...process.env, PIPEFIT_BUCKET: "own" }, encoding: "utf8" };
      expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toBe("function\n");
    },
  );
});

describe("the state machine", () => {
  const arn = "arn:aws:lambda:us-east-1:111111111111:function:f";
  const parts = { partition: "aws", plan: arn, work: arn, reduce: arn, bucket: "b", queueUrl: "q", concurrency: 10 };
  const definition = buildDefinition(parts);

  test("passes asl-validator", () => {
    const { isValid, errorsText } = validate(definition);
    expect(isValid, errorsText()).toBe(true);
  });

  test("retries with jitter, and a task alone, never the whole Map", () => {
    const { "Fan out": map, Plan, Reduce } = definition.States;
    expect(map.Retry).toBeUndefined();
    for (const { Retry } of [Plan, Reduce, map.ItemProcessor.States.Work]) {
      expect(Retry.map((rule) => rule.JitterStrategy)).toEqual(["FULL", "FULL", "FULL"]);
      const errors = Retry.flatMap((rule) => rule.ErrorEquals);
      expect(errors).toEqual(expect.arrayContaining(["Lambda.TooManyRequestsException", "Sandbox.Timedout"]));
      expect(errors.filter((error) => /^States|Pipefit/.test(error))).toEqual([]);
    }
  });
});

test.each([
  [{ concurrency: 0 }, "concurrency must be a whole number from 1 to 10000"],
  [{ timeout: Duration.hours(1) }, "from 1 to 900"],
  [{ modules: ["none.ts"] }, "there is no module at"],
])("the construct refuses %j", (props, message) => {
  expect(() => new Pipefit(new Stack(), "Pipefit", props)).toThrow(message);
});

test("a schedule's pipeline file may have comments and trailing commas", () => {
  const pipeline = `${scratch()}/p.json`;
  writeFileSync(pipeline, '// mine\n{"stages": [{"stage": "KMeans", "k": 3,}]}');
  expect(trainingInput("s", { ...TRAINING, pipeline }).pipeline).toEqual({ stages: [{ stage: "KMeans", k: 3 }] });
});

test("a schedule that would fail at night is refused when it is made", () => {
  expect(() => trainingInput("s", { ...TRAINING, data: "mail/" })).toThrow("data: must be an s3:// URI");
  expect(() => trainingInput("s", { ...TRAINING, promote: { alias: "a" } })).toThrow("a holdout to evaluate it on");
  const holdout = { share: 0.2, evaluator: { stage: "BinaryClassificationEvaluator" } };
  expect(() => trainingInput("s", { ...TRAINING, holdout: { ...holdout, share: 20 } })).toThrow("below 1");
  expect(() => trainingInput("s", { ...TRAINING, holdout, promote: { alias: "latest" } })).toThrow(
    "cannot name an alias",
  );
  expect(() => trainingInput("s", { ...TRAINING, pipeline: "none.json" })).toThrow("cannot read the pipeline file");
  expect(() => trainingInput("every night", TRAINING)).toThrow("cannot name a schedule");
  expect(() => predictionInput("s", { ...PREDICTION, out: "s3://acme/scores" })).toThrow("Put {runId} in it");
});
