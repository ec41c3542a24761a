import { receiveMessageOnPort } from "node:worker_threads";
import { messageOf, PipefitError } from "../../columns/errors.js";
import { decode, encode } from "../../formats/codec.js";
import { importModule } from "../../pipeline/modules.js";
import type { Job } from "../../plan/job.js";
import { BlockCache } from "../cache.js";
import type { Phase } from "../checkpoint.js";
import { planPhase } from "../phase-plan.js";
import { work } from "../work.js";
import { type Assignment, claimTasks } from "./assignment.js";
import {
  pollAfterShortRound,
  type ReplayRequest,
  type TaskReply,
  type TaskRequest,
  type WorkerInit,
} from "./messages.js";

/** The partials of tasks that are quicker than this share a message. */
const REPLY_MS = 1;

/** The main loop of a worker thread: runs the tasks of each request, and replies with their partials. */
export function serveTaskRequests(init: WorkerInit): void {
  const { port } = init;
  const runner = new RequestRunner(init);
  let running = Promise.resolve();
  const enqueue = (bytes: Uint8Array): void => {
    running = running.then(async () => {
      const started = performance.now();
      await runner.run(bytes);
      if (init.mayPoll) pollAfterShortRound(started, poll);
    });
  };
  const poll = (): boolean => {
    const received = receiveMessageOnPort(port);
    if (received) enqueue(received.message);
    return received !== undefined;
  };
  port.on("message", enqueue);
}

class RequestRunner {
  private readonly cache: BlockCache;
  private job?: Job;
  private phase: Phase = { id: 0, sources: [], results: new Map() };
  private assignment?: Assignment;

  constructor(private readonly init: WorkerInit) {
    this.cache = new BlockCache(init.cache);
  }

  async run(bytes: Uint8Array): Promise<void> {
    let partials: TaskReply["partials"] = [];
    let running: number | undefined;
    try {
      if (!this.job) for (const module of this.init.modules) await importModule(module);
      const request = decode<TaskRequest | ReplayRequest>(bytes);
      if ("results" in request) return this.replay(request);
      this.update(request);
      const { job, phase, assignment, cache } = this;
      if (!job || !assignment) throw new Error("the thread has not received its job");
      let replied = performance.now();
      for (const task of claimTasks(assignment, this.init.claims)) {
        running = task.id;
        partials.push([task.id, await work({ job, phase, cache }, request.round, task)]);
        if (performance.now() - replied < REPLY_MS) continue;
        this.reply({ partials });
        partials = [];
        replied = performance.now();
      }
      if (partials.length > 0) this.reply({ partials });
    } catch (error) {
      try {
        this.reply({ partials, failure: describeFailure(error, running) });
      } catch (cause) {
        // One of the partials cannot be encoded.
        this.reply({ partials: [], failure: describeFailure(cause, partials[0][0]) });
      }
    }
  }

  private update({ job = this.job, sources = this.phase.sources, phase, assignment }: TaskRequest): void {
    this.job = job;
    this.assignment = assignment ?? this.assignment;
    if (!phase) return;
    // The plan of a replay is remembered for that very map of results.
    const isReplayed = phase.results.size === 0 && sources === this.phase.sources;
    this.phase = { ...phase, sources, results: isReplayed ? this.phase.results : this.withResults(phase.results) };
  }

  private replay({ results, limit }: ReplayRequest): void {
    this.phase = { ...this.phase, results: this.withResults(results) };
    try {
      if (this.job) planPhase(this.job, this.phase, limit);
    } catch {
      // The driver's own replay fails in the same way, and reports it.
    }
  }

  private withResults(latest: Phase["results"]): Phase["results"] {
    return new Map([...this.phase.results, ...latest]);
  }

  private reply(reply: TaskReply): void {
    this.init.port.postMessage(encode(reply));
  }
}

function describeFailure(error: unknown, task: number | undefined): TaskReply["failure"] {
  const { name, stack } = error instanceof Error ? error : new Error();
  return { task, expected: error instanceof PipefitError, name, message: messageOf(error), stack };
}
