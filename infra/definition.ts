/** The state machine, in the Amazon States Language. It is independent of any pipeline, so one deployment runs all. */
import { EXHAUSTED } from "../lib/aws/state.js";

/** The resources that the state machine uses. */
export interface MachineResources {
  readonly partition: string;
  /** The functions' ARNs. */
  readonly plan: string;
  readonly work: string;
  readonly reduce: string;
  readonly bucket: string;
  readonly queueUrl: string;
  readonly concurrency: number;
}

function retry(ErrorEquals: readonly string[], MaxAttempts: number): object {
  return { ErrorEquals, MaxAttempts, IntervalSeconds: 1, BackoffRate: 2, MaxDelaySeconds: 60, JitterStrategy: "FULL" };
}

const LAMBDA_ERRORS = [
  "ServiceException",
  "AWSLambdaException",
  "SdkClientException",
  "ClientExecutionTimeoutException",
];

/** Only transient errors are retried. A PipefitError, which means bad data or configuration, is not. */
const RETRIES = [
  // About half an hour, which outlasts the functions that hold the account's quota.
  retry(["Lambda.TooManyRequestsException"], 60),
  retry([...LAMBDA_ERRORS.map((name) => `Lambda.${name}`), "UnavailableError"], 5),
  retry(EXHAUSTED, 1),
];

const catchAll = (Next: string): object[] => [{ ErrorEquals: ["States.ALL"], ResultPath: "$.error", Next }];

/** Builds the definition: plan, then loop over a Map and a reduce, or a reduce alone, until the run is done. */
export function buildDefinition({
  partition,
  plan,
  work,
  reduce,
  bucket,
  queueUrl,
  concurrency,
}: MachineResources): object {
  const service = (action: string): string => `arn:${partition}:states:::${action}`;
  const call = (FunctionName: string, Payload: object): object => ({
    Type: "Task",
    Resource: service("lambda:invoke"),
    Parameters: { FunctionName, Payload },
    OutputPath: "$.Payload",
    Retry: RETRIES,
  });
  const execution = {
    execution: { "arn.$": "$$.Execution.Id", "name.$": "$$.Execution.Name" },
    "input.$": "$$.Execution.Input",
  };
  const recover = (failure: object): object => ({
    ...call(reduce, { ...execution, failure }),
    Catch: catchAll("Give up"),
    Next: "What next?",
  });
  const item = { "wave.$": "$.wave", "item.$": "$.item" };
  const branches = { "fan-out": "Fan out", solo: "Reduce", continue: "Continue", done: "Done" };

  return {
    Comment: "pipefit: fits and predicts, one round at a time.",
    StartAt: "Begin",
    States: {
      // The input may be any JSON, but a caught error needs an object to go into.
      Begin: { Type: "Pass", Result: {}, Next: "Plan" },
      Plan: { ...call(plan, execution), Catch: catchAll("Recover the plan"), Next: "What next?" },
      "What next?": {
        Type: "Choice",
        Choices: Object.entries(branches).map(([branch, Next]) => ({ Variable: "$.next", StringEquals: branch, Next })),
        Default: "Report",
      },
      "Fan out": {
        Type: "Map",
        ItemReader: {
          Resource: service("s3:getObject"),
          ReaderConfig: { InputType: "JSON" },
          Parameters: { Bucket: bucket, "Key.$": "$.items" },
        },
        ItemSelector: { "wave.$": "$.wave", "item.$": "$$.Map.Item.Value" },
        MaxConcurrency: concurrency,
        ItemProcessor: {
          // An Express child is limited to five minutes, a third of a function's maximum timeout.
          ProcessorConfig: { Mode: "DISTRIBUTED", ExecutionType: "STANDARD" },
          StartAt: "Work",
          States: {
            Work: { ...call(work, item), Catch: catchAll("Leave the cause"), End: true },
            "Leave the cause": { ...call(work, { ...item, "error.$": "$.error" }), Next: "Task failed" },
            "Task failed": { Type: "Fail", Error: "TaskFailed" },
          },
        },
        ResultPath: null,
        Catch: catchAll("Recover"),
        Next: "Reduce",
      },
      Reduce: {
        ...call(reduce, { "state.$": "$", "retries.$": "$$.State.RetryCount" }),
        Catch: catchAll("Recover"),
        Next: "What next?",
      },
      Continue: {
        Type: "Task",
        Resource: service("states:startExecution"),
        Parameters: {
          "StateMachineArn.$": "$$.StateMachine.Id",
          "Name.$": "$.successor.name",
          "Input.$": "$.successor.input",
        },
        ResultPath: null,
        Retry: [retry(["StepFunctions.ExecutionAlreadyExistsException"], 0), retry(["States.ALL"], 5)],
        Catch: [
          { ErrorEquals: ["StepFunctions.ExecutionAlreadyExistsException"], ResultPath: null, Next: "Done" },
          ...catchAll("Recover the plan"),
        ],
        Next: "Done",
      },
      Done: { Type: "Succeed", OutputPath: "$.output" },

      "Recover the plan": recover({ "error.$": "$.error" }),
      Recover: recover({ "error.$": "$.error", "state.$": "$" }),
      "Give up": { Type: "Pass", Parameters: { "cause.$": "States.JsonToString($.error)" }, Next: "Report" },
      Report: {
        Type: "Task",
        Resource: service("sqs:sendMessage"),
        Parameters: { QueueUrl: queueUrl, MessageBody: { ...execution, "failure.$": "$" } },
        ResultPath: null,
        Retry: [retry(["States.ALL"], 3)],
        Catch: catchAll("Failed"),
        Next: "Failed",
      },
      Failed: { Type: "Fail", Error: "RunFailed", CausePath: "$.cause" },
    },
  };
}
