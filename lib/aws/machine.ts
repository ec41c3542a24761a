/** A deployed stack's state machine, as a client calls it. */
import { CloudFormationClient, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { type DescribeExecutionOutput, SFN } from "@aws-sdk/client-sfn";
import { PipefitError, quote } from "../columns/errors.js";
import { explainAwsError } from "../stores/aws-errors.js";
import { OUTPUTS } from "./stack-storage.js";

const DENIED =
  "access denied. Check the AWS profile in use; the construct's grantRun grants the permissions that a client needs.";
const ADVICE = { AccessDenied: DENIED, AccessDeniedException: DENIED };

/** The state machine of one stack. */
export class Machine {
  private readonly client = new SFN({ maxAttempts: 6 });

  private constructor(
    private readonly arn: string,
    readonly bucket: string,
    /** The release of pipefit that its functions run. */
    readonly version: string,
  ) {}

  /** Finds the state machine from the stack's outputs. */
  static async of(stack: string): Promise<Machine> {
    const { Stacks } = await new CloudFormationClient()
      .send(new DescribeStacksCommand({ StackName: stack }))
      .catch((error: unknown) => {
        const absent = 'it does not exist. Deploy it with "cdk deploy", or check --stack, the account and the region.';
        throw explainAwsError(`cannot find the stack ${quote(stack)}`, error, { ...ADVICE, ValidationError: absent });
      });
    const output = (key: string): string => {
      const value = Stacks?.[0]?.Outputs?.find(({ OutputKey }) => OutputKey === key)?.OutputValue;
      if (value !== undefined) return value;
      throw new PipefitError(
        `the stack ${quote(stack)} has no output ${key}. Wait until it is deployed, or name one with a Pipefit construct.`,
      );
    };
    return new Machine(output(OUTPUTS.stateMachine), output(OUTPUTS.bucket), output(OUTPUTS.version));
  }

  /** Starting the same name twice starts one execution. */
  async start(name: string, input: object): Promise<void> {
    const call = this.client.startExecution({ stateMachineArn: this.arn, name, input: JSON.stringify(input) });
    await explained(`start the execution ${name}`, call, "ExecutionAlreadyExists");
  }

  /**
   * Describes an execution. It is undefined if Step Functions, which is eventually consistent, does not show it yet.
   */
  describe(name: string): Promise<DescribeExecutionOutput | undefined> {
    const call = this.client.describeExecution({ executionArn: this.executionArn(name) });
    return explained(`follow the execution ${name}`, call, "ExecutionDoesNotExist");
  }

  async stop(name: string, cause: string): Promise<void> {
    const call = this.client.stopExecution({ executionArn: this.executionArn(name), cause });
    await explained(`stop the execution ${name}`, call, "ExecutionDoesNotExist");
  }

  private executionArn(name: string): string {
    return `${this.arn.replace(":stateMachine:", ":execution:")}:${name}`;
  }
}

/** A call's response, or undefined if it fails with the `harmless` error. Other errors get an explanation. */
function explained<T>(attempt: string, call: Promise<T>, harmless: string): Promise<T | undefined> {
  return call.catch((error: unknown) => {
    if (error instanceof Error && error.name === harmless) return undefined;
    throw explainAwsError(`cannot ${attempt}`, error, ADVICE);
  });
}
