/** The messages between the local driver and its threads. Requests and partials are sent as encoded bytes. */
import type { Job } from "../../plan/job.js";
import type { CacheOptions } from "../cache.js";
import type { Phase, Round, Task } from "../checkpoint.js";

/** A thread's first message. */
export interface WorkerInit {
  /** The URLs of the modules that register custom stages and functions. */
  readonly modules: readonly string[];
  readonly cache: CacheOptions;
}

/** A thread's tasks in a round. The job, the phase and the tasks are sent only when they are new to it. */
export interface TaskRequest {
  readonly job?: Job;
  readonly phase?: Phase;
  readonly round: Round;
  readonly tasks?: readonly Task[];
}

/** The reply to one task, in request order. After a failure, the request's remaining tasks are dropped. */
export type TaskReply =
  | { readonly partial: Uint8Array }
  | {
      readonly failure: {
        readonly expected: boolean;
        readonly name: string;
        readonly message: string;
        readonly stack?: string;
      };
    };
