import { Aws, CfnOutput, Duration, RemovalPolicy, Stack, Validations } from "aws-cdk-lib";
import { type Alarm, MathExpression, TreatMissingData } from "aws-cdk-lib/aws-cloudwatch";
import { Grant, type IGrantable, Policy } from "aws-cdk-lib/aws-iam";
import { type FunctionUrl, FunctionUrlAuthType, type Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import { BlockPublicAccess, Bucket, BucketEncryption, type IBucket } from "aws-cdk-lib/aws-s3";
import { Schedule, type ScheduleExpression, ScheduleTargetInput } from "aws-cdk-lib/aws-scheduler";
import { StepFunctionsStartExecution } from "aws-cdk-lib/aws-scheduler-targets";
import { Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import { DefinitionBody, LogLevel, StateMachine } from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import { FOLDERS, OUTPUTS } from "../lib/aws/stack-storage.js";
import { PipefitError } from "../lib/columns/errors.js";
import { isS3 } from "../lib/stores/store.js";
import { PIPEFIT_VERSION } from "../lib/workspace/version.js";
import { Access, type Location } from "./access.js";
import { buildDefinition } from "./definition.js";
import { EXCEPTIONS } from "./exceptions.js";
import { buildCode, type FunctionSettings, makeFunction } from "./functions.js";
import {
  type PredictionScheduleProps,
  predictionInput,
  type TrainingScheduleProps,
  trainingInput,
} from "./schedules.js";

/** The defaults deploy and run on a new account. */
export interface PipefitProps {
  /** The locations that jobs may read. @default - only `data/` of the construct's bucket */
  readonly inputs?: readonly Location[];
  /** The locations that jobs may read, write and overwrite. @default - only `output/` of the construct's bucket */
  readonly outputs?: readonly Location[];
  /** The paths of the modules that define custom stages and UDFs. Jobs can run no other code. @default [] */
  readonly modules?: readonly string[];
  /** The memory of each function in megabytes. Lambda allocates vCPUs in proportion. @default 3008 */
  readonly memorySize?: number;
  /** The maximum number of concurrent functions per run. Keep it within the account's Lambda quota. @default 10 */
  readonly concurrency?: number;
  /** The timeout of each function invocation. @default Duration.minutes(15) */
  readonly timeout?: Duration;
  /** Holds the workspace. Give it a rule that expires `scratch/`. @default - a new bucket, which outlives the stack */
  readonly bucket?: IBucket;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
}

/** A model that is served over HTTPS. */
export interface EndpointProps {
  /** `NAME`, `NAME@3` or `NAME@alias`. The endpoint follows the alias, or the name's newest version. */
  readonly model: string;
  /** @default 1769 - one vCPU */
  readonly memorySize?: number;
}

/** Everything that fits and predicts on AWS: a bucket, three functions and a state machine. A stack can have one. */
export class Pipefit extends Construct {
  /** Has the folders `workspace/`, `scratch/`, `data/` and `output/`. */
  readonly bucket: IBucket;
  readonly functions: Readonly<Record<"plan" | "work" | "reduce", LambdaFunction>>;
  readonly stateMachine: StateMachine;
  /** Gets a message for each run that fails, and for each that a schedule could not start. */
  readonly deadLetterQueue: Queue;
  /** Triggers when a run fails or cannot start. Add an action to be notified. */
  readonly alarm: Alarm;
  private readonly access: Access;
  private readonly settings: FunctionSettings;

  constructor(scope: Construct, id: string, props: PipefitProps = {}) {
    super(scope, id);
    const { memorySize = 3008, concurrency = 10, timeout = Duration.minutes(15) } = props;
    checkRange("memorySize", memorySize, 512, 10_240);
    checkRange("concurrency", concurrency, 1, 10_000);
    checkRange("timeout, in seconds,", timeout.toSeconds(), 1, 900);

    this.bucket = props.bucket ?? this.makeBucket();
    this.settings = {
      code: buildCode(props.modules ?? []),
      memorySize,
      timeout,
      environment: { PIPEFIT_BUCKET: this.bucket.bucketName, PIPEFIT_CONCURRENCY: String(concurrency) },
      logs: { retention: props.logRetention ?? RetentionDays.ONE_MONTH, removalPolicy: RemovalPolicy.DESTROY },
    };
    this.functions = {
      plan: makeFunction(this, "Plan", "plan", this.settings),
      work: makeFunction(this, "Work", "work", this.settings),
      reduce: makeFunction(this, "Reduce", "reduce", this.settings),
    };
    this.access = new Access(this.bucket, this.functions);
    for (const input of props.inputs ?? []) this.access.addInput(input);
    for (const output of props.outputs ?? []) this.access.addOutput(output);

    this.deadLetterQueue = new Queue(this, "DeadLetters", {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
    });
    this.stateMachine = this.makeStateMachine(concurrency);
    this.alarm = this.makeAlarm();
    this.output(OUTPUTS.stateMachine, this.stateMachine.stateMachineArn);
    this.output(OUTPUTS.bucket, this.bucket.bucketName);
    this.output(OUTPUTS.version, PIPEFIT_VERSION);
    Validations.of(this).acknowledge(...EXCEPTIONS);
  }

  /** Fits on a schedule, and adds a version each time. A run's id is `id` and its scheduled time. */
  addTrainingSchedule(id: string, props: TrainingScheduleProps): Schedule {
    const { schedule, data, pipeline, out } = props;
    const input = trainingInput(id, props);
    this.allow([data, pipeline], out);
    return this.makeSchedule(id, schedule, input);
  }

  /** Scores on a schedule. A run's id is `id` and its scheduled time. */
  addPredictionSchedule(id: string, props: PredictionScheduleProps): Schedule {
    const { schedule, data, model, out } = props;
    const input = predictionInput(id, props);
    this.allow([data, model], out);
    return this.makeSchedule(id, schedule, input);
  }

  /** Serves a model as `pipefit serve` does, to callers that sign with IAM. Grant access with `grantInvokeUrl`. */
  addEndpoint(id: string, { model, memorySize = 1769 }: EndpointProps): FunctionUrl {
    const environment = { ...this.settings.environment, PIPEFIT_MODEL: model };
    const timeout = Duration.seconds(30);
    const server = makeFunction(this, id, "serve", { ...this.settings, memorySize, timeout, environment });
    this.access.grantReadModels(server);
    return server.addFunctionUrl({ authType: FunctionUrlAuthType.AWS_IAM });
  }

  /** Allows what `--on aws` and `aws()` do: finding the stack, running jobs, and using the workspace. */
  grantRun(grantee: IGrantable): void {
    const resourceArns = [Stack.of(this).stackId];
    Grant.addToPrincipal({ grantee, actions: ["cloudformation:DescribeStacks"], resourceArns });
    this.grantExecutions(this.stateMachine, grantee);
    this.access.grantUseWorkspace(grantee);
  }

  private allow(inputs: readonly unknown[], output: string | undefined): void {
    for (const input of inputs) if (typeof input === "string" && isS3(input)) this.access.addInput(input);
    if (output !== undefined) this.access.addOutput(output);
  }

  private makeBucket(): Bucket {
    return new Bucket(this, "Bucket", {
      encryption: BucketEncryption.S3_MANAGED,
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      removalPolicy: RemovalPolicy.RETAIN,
      lifecycleRules: [
        { prefix: `${FOLDERS.scratch}/`, expiration: Duration.days(7) },
        { abortIncompleteMultipartUploadAfter: Duration.days(1) },
      ],
    });
  }

  private makeStateMachine(concurrency: number): StateMachine {
    const { plan, work, reduce } = this.functions;
    const definition = buildDefinition({
      partition: Aws.PARTITION,
      plan: plan.functionArn,
      work: work.functionArn,
      reduce: reduce.functionArn,
      bucket: this.bucket.bucketName,
      queueUrl: this.deadLetterQueue.queueUrl,
      concurrency,
    });
    const machine = new StateMachine(this, "Machine", {
      definitionBody: DefinitionBody.fromString(JSON.stringify(definition)),
      logs: { destination: new LogGroup(this, "MachineLogs", this.settings.logs), level: LogLevel.ERROR },
    });
    for (const each of [plan, work, reduce]) each.grantInvoke(machine);
    this.access.grantReadItems(machine);
    this.deadLetterQueue.grantSendMessages(machine);
    // The Map's children and a run's continuation are executions of this state machine. Granting that in its default
    // policy would create a dependency cycle.
    this.grantExecutions(machine, new Policy(this, "MachineCallsItself", { roles: [machine.role] }));
    return machine;
  }

  private grantExecutions(machine: StateMachine, grantee: IGrantable): void {
    machine.grantStartExecution(grantee);
    const { partition, region, account } = Stack.of(this);
    const executions = `arn:${partition}:states:${region}:${account}:execution:${machine.stateMachineName}`;
    Grant.addToPrincipal({
      grantee,
      actions: ["states:DescribeExecution", "states:StopExecution"],
      resourceArns: [`${executions}:*`, `${executions}/*`],
    });
  }

  private makeAlarm(): Alarm {
    const failures = new MathExpression({
      expression: "FILL(failed, 0) + FILL(undelivered, 0)",
      usingMetrics: {
        failed: this.stateMachine.metricFailed(),
        undelivered: this.deadLetterQueue.metricNumberOfMessagesSent(),
      },
    });
    return failures.createAlarm(this, "Alarm", {
      alarmDescription: 'A pipefit run has failed, or could not start. See "pipefit runs list --on aws".',
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
  }

  private makeSchedule(id: string, schedule: ScheduleExpression, input: object): Schedule {
    const target = new StepFunctionsStartExecution(this.stateMachine, {
      input: ScheduleTargetInput.fromObject(input),
      deadLetterQueue: this.deadLetterQueue,
    });
    return new Schedule(this, id, { schedule, target });
  }

  private output(key: string, value: string): void {
    new CfnOutput(this, key, { key, value });
  }
}

function checkRange(name: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max)
    throw new PipefitError(`${name} must be a whole number from ${min} to ${max}, but is ${value}.`);
}
