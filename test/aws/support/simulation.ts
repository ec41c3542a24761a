/** The stack in this process: the real definition and functions, over S3 in memory. */
import { onTestFinished } from "vitest";
import { buildDefinition } from "../../../infra/definition.js";
import { get } from "../../../lib/aws/map-run.js";
import { planRun } from "../../../lib/aws/planner.js";
import { recordFailure } from "../../../lib/aws/recovery.js";
import { Reducer } from "../../../lib/aws/reducer.js";
import { StackStorage } from "../../../lib/aws/stack-storage.js";
import { HISTORY } from "../../../lib/aws/state.js";
import { MapWorker } from "../../../lib/aws/worker.js";
import { PipefitError } from "../../../lib/columns/errors.js";
import { newRunId } from "../../../lib/plan/job.js";
import { FileStore } from "../../../lib/stores/file-store.js";
import { interceptStores } from "../../../lib/stores/store.js";
import { Execution, StatesError } from "./interpreter.js";
import { MemoryStore } from "./memory-store.js";

const NAMES = { partition: "aws", plan: "plan", work: "work", reduce: "reduce", bucket: "stack", queueUrl: "queue" };

export class Simulation {
  store = new MemoryStore();
  executions = [];
  deadLetters = [];
  /** Every call of a function, as `{ name, event }`. */
  calls = [];
  /** What a call of the reduce function is told that it has, in milliseconds. */
  timeout = 900_000;
  /** Stands between Step Functions and each function. `call` makes the real call. */
  around = (_name, _event, call) => call();

  constructor({ concurrency = 10, memory = 3e9, historyLimit = HISTORY.limit, warm = 3 } = {}) {
    onTestFinished(interceptStores((store) => (store instanceof FileStore ? store : this.store)));
    this.storage = new StackStorage(NAMES.bucket);
    this.workspace = this.storage.workspace;
    this.definition = buildDefinition({ ...NAMES, concurrency });
    const settings = { storage: this.storage, concurrency, memory, historyLimit };
    const pool = (make) => {
      const instances = Array.from({ length: warm }, make);
      return () => instances[this.calls.length % warm];
    };
    const [worker, reducer] = [pool(() => new MapWorker(memory)), pool(() => new Reducer(settings))];
    this.handlers = {
      plan: (event) => planRun(settings, event),
      work: (event) => (event.error ? recordFailure(event, event.error) : worker().run(event.wave, event.item)),
      reduce: (event) => reducer().handle(event, this.timeout),
    };
  }

  /** Runs an execution and its successors, and returns the last one's output. */
  async execute(input, name = newRunId()) {
    const successors = [];
    const services = {
      "lambda:invoke": ({ FunctionName, Payload }) => this.invoke(FunctionName, Payload),
      "s3:getObject": async ({ Bucket, Key }) =>
        JSON.parse(Buffer.from(await this.store.read(`s3://${Bucket}/${Key}`))),
      "sqs:sendMessage": ({ MessageBody }) => this.deadLetters.push(MessageBody),
      "states:startExecution": (successor) => successors.push(successor),
    };
    const execution = new Execution(name, input, (service, parameters) => services[service](parameters));
    this.executions.push(execution);
    const output = await execution.run(this.definition, input);
    return successors.length === 0 ? output : this.execute(successors[0].Input, successors[0].Name);
  }

  async invoke(name, event) {
    const call = () => {
      this.calls.push({ name, event });
      return this.handlers[name](event);
    };
    try {
      return { Payload: (await this.around(name, event, call)) ?? 0 };
    } catch (error) {
      if (error instanceof StatesError) throw error;
      throw new StatesError(error.name, JSON.stringify({ errorType: error.name, errorMessage: error.message }));
    }
  }

  /** Options that run a job here, started as a client starts it. */
  on(strategy) {
    const run = async (job) => {
      await this.workspace.runs.journal(job.id).writeJob(job);
      await this.workspace.runs.begin(job, { driver: "aws" });
      await this.execute({ action: "resume", runId: job.id, strategy, after: 0 }).catch((error) => {
        throw error instanceof StatesError ? new PipefitError(error.message) : error;
      });
      return get(this.storage.scratchUris(job.id).outcome);
    };
    return { on: { run }, onProgress() {} };
  }

  /** The waves that have run, in order. */
  get waves() {
    return this.calls.flatMap(({ event }) => (event.state?.wave ? event.state.wave : []));
  }
}
