/** What the local driver and its threads say to each other. Orders and partials cross as encoded bytes. */
import type { Job } from "../../plan/job.js";
import type { CacheOptions } from "../cache.js";
import type { Phase, Round, Task } from "../checkpoint.js";

/** A thread's first message. */
export interface WorkerInit {
  /** The URLs of the modules that register custom stages and functions. */
  readonly modules: readonly string[];
  readonly cache: CacheOptions;
}

/** A thread's share of a round. The job and the phase come only when they are new to it. */
export interface TaskRequest {
  readonly job?: Job;
  readonly phase?: Phase;
  readonly round: Round;
  readonly tasks: readonly Task[];
}

/** The answer to one task, in the order given. After a failure, the rest of the order is dropped. */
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
