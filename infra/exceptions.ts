/** The rules of cdk-nag's AWS Solutions pack that the construct does not follow, and why. */
export const EXCEPTIONS = [
  {
    id: "AwsSolutions-IAM5",
    reason:
      "Wildcards stand for the objects below named prefixes, the versions of named functions and the executions " +
      "of one state machine. Log delivery, which that machine sets up, has no resource to name.",
  },
  {
    id: "AwsSolutions-S1",
    reason: "An access log would have a line for every partial of every round. Pass a bucket of your own to have one.",
  },
  { id: "AwsSolutions-L1", reason: "The runtime changes with a release of pipefit, not with one of the CDK." },
  { id: "AwsSolutions-SQS3", reason: "The queue is itself the dead-letter queue." },
  {
    id: "AwsSolutions-SF1",
    reason:
      "Errors are logged. Logging all would add several events for every task, and each run records its own rounds.",
  },
  { id: "AwsSolutions-SF2", reason: "X-Ray does not trace a Distributed Map's children, which do the work." },
];
