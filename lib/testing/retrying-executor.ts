import { BlockCache } from "../engine/cache.js";
import { type Checkpoint, currentRound, type TaskResult } from "../engine/checkpoint.js";
import { MergeTree } from "../engine/merge.js";
import { plan, planTasks } from "../engine/plan.js";
import { reduce, toOutcome } from "../engine/reduce.js";
import { work } from "../engine/work.js";
import { decode, encode } from "../formats/codec.js";
import type { Executor } from "../plan/job.js";

const travelled = <T>(value: T): T => decode(encode(value));

/**
 * Runs jobs as the cloud may: everything crosses as bytes, no worker remembers anything, and every task and every step
 * runs twice. With `regroup`, partials are merged from the right instead of from the left.
 */
export function harshDriver({ regroup }: { readonly regroup: boolean }): Executor {
  return {
    async run(original) {
      const job = travelled(original);
      let checkpoint: Checkpoint = await plan(job);
      while (checkpoint.next !== "done") {
        const [phase, round] = [checkpoint.phase, travelled(currentRound(checkpoint))];
        const partials: TaskResult[] = [];
        for (const task of planTasks(job, checkpoint)) {
          const attempt = (): Promise<TaskResult> =>
            work({ job, phase, cache: new BlockCache({ budget: Number.POSITIVE_INFINITY, folder: "" }) }, round, task);
          await attempt();
          partials.push(travelled(await attempt()));
        }
        const merge = (some: readonly TaskResult[]): TaskResult => {
          const tree = new MergeTree(job, phase, round);
          for (const partial of some) tree.push(partial);
          return tree.total();
        };
        const total = regroup
          ? partials.reduceRight((later, earlier) => merge([earlier, later]), merge([]))
          : merge(partials);
        await reduce(job, checkpoint, travelled(total));
        checkpoint = travelled(await reduce(job, checkpoint, total));
      }
      return toOutcome(checkpoint);
    },
  };
}
