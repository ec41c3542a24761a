import { BlockCache } from "../engine/cache.js";
import { type Checkpoint, currentRound, type TaskResult } from "../engine/checkpoint.js";
import { MergeTree } from "../engine/merge.js";
import { plan, planTasks } from "../engine/plan.js";
import { reduce, toOutcome } from "../engine/reduce.js";
import { work } from "../engine/work.js";
import { decode, encode } from "../formats/codec.js";
import type { Executor } from "../plan/job.js";

const roundTrip = <T>(value: T): T => decode(encode(value));

/**
 * Runs jobs under the worst conditions of a distributed run: all data is serialized, workers keep no state, and every
 * task and every step runs twice. With `regroup`, partials are merged from the right instead of from the left.
 */
export function retryingExecutor({ regroup }: { readonly regroup: boolean }): Executor {
  return {
    async run(original) {
      const job = roundTrip(original);
      let checkpoint: Checkpoint = await plan(job);
      while (checkpoint.next !== "done") {
        const [phase, round] = [checkpoint.phase, roundTrip(currentRound(checkpoint))];
        const partials: TaskResult[] = [];
        for (const task of planTasks(job, checkpoint)) {
          const attempt = (): Promise<TaskResult> => {
            const cache = new BlockCache({ budget: Number.POSITIVE_INFINITY, folder: "" });
            return work({ job, phase, cache }, round, task).finally(() => cache.clear());
          };
          await attempt();
          partials.push(roundTrip(await attempt()));
        }
        const merge = (some: readonly TaskResult[]): TaskResult => {
          const tree = new MergeTree(job, phase, round);
          for (const partial of some) tree.push(partial);
          return tree.total();
        };
        const total = regroup
          ? partials.reduceRight((later, earlier) => merge([earlier, later]), merge([]))
          : merge(partials);
        await reduce(job, checkpoint, roundTrip(total));
        checkpoint = roundTrip(await reduce(job, checkpoint, total));
      }
      return toOutcome(checkpoint);
    },
  };
}
