import { PipefitError } from "../columns/errors.js";
import { joinUri } from "../stores/store.js";
import { checkName, createRecord, numberedUri, parseNumbers, pathsIn, readRecord } from "../workspace/records.js";
import { Workspace } from "../workspace/workspace.js";
import { type Execution, HISTORY } from "./state.js";

/** The folders of a stack's bucket. What is in `scratch` expires. */
export const FOLDERS = { workspace: "workspace", scratch: "scratch", data: "data", output: "output" };

/** The stack outputs from which a client finds its resources. */
export const OUTPUTS = { stateMachine: "PipefitStateMachine", bucket: "PipefitBucket", version: "PipefitVersion" };

/** An execution that has claimed a run. `leg` is its attempt number. */
export interface Attempt extends Execution {
  readonly leg: number;
}

/** A stack's bucket, as its functions and its clients share it. */
export class StackStorage {
  readonly workspace: Workspace;

  constructor(private readonly bucket: string) {
    this.workspace = new Workspace(`s3://${bucket}/${FOLDERS.workspace}`);
  }

  /** The URIs of a run's temporary objects. */
  scratchUris(runId: string) {
    const folder = joinUri(`s3://${this.bucket}`, FOLDERS.scratch, checkName("a run", runId));
    return {
      progress: joinUri(folder, "progress"),
      outcome: joinUri(folder, "outcome"),
      executions: joinUri(folder, "executions"),
    };
  }

  /** The execution that claimed a run most recently. */
  async lastAttempt(runId: string): Promise<Attempt | undefined> {
    const folder = this.workspace.runs.executions(runId);
    const last = parseNumbers(await pathsIn(folder)).at(-1);
    return last === undefined ? undefined : readRecord<Attempt>(numberedUri(folder, last));
  }

  /** Claims a run, and returns whether that succeeded. Only one execution gets each attempt number. */
  async claim(runId: string, attempt: number, execution: Execution): Promise<boolean> {
    const uri = numberedUri(this.workspace.runs.executions(runId), attempt);
    return (await createRecord<Attempt>(uri, { ...execution, leg: attempt })).arn === execution.arn;
  }
}

/** A function's configuration. */
export interface Settings {
  readonly storage: StackStorage;
  readonly concurrency: number;
  /** The function's memory, in bytes. */
  readonly memory: number;
  /** The number of history events after which a run continues in a new execution. */
  readonly historyLimit: number;
}

/** The settings that the construct and Lambda have put in a function's environment. */
export function settingsFrom(env: NodeJS.ProcessEnv): Settings {
  if (!env.PIPEFIT_BUCKET) throw new PipefitError("PIPEFIT_BUCKET is not set. Deploy the function with pipefit/cdk.");
  return {
    storage: new StackStorage(env.PIPEFIT_BUCKET),
    concurrency: Number(env.PIPEFIT_CONCURRENCY),
    memory: Number(env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE) * 2 ** 20,
    historyLimit: Number(env.PIPEFIT_HISTORY_LIMIT ?? HISTORY.limit),
  };
}
