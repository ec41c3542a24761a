/** Merging partials. The order is fixed, because floating-point sums depend on it and results must be bit-identical. */

import { within } from "../columns/errors.js";
import type { Job } from "../plan/job.js";
import type { Phase, Round, TaskResult } from "./checkpoint.js";
import { planPhase } from "./phase-plan.js";

/** Partials are merged left to right in groups of this size, then the groups' results likewise, up to the root. */
export const FAN_IN = 32;

/** Merges a round's partials, given in task order, as a tree. It holds one partial per level. */
export class MergeTree {
  private readonly levels: ({ partial: TaskResult; count: number } | undefined)[] = [];

  constructor(
    private readonly job: Job,
    private readonly phase: Phase,
    private readonly round: Round,
  ) {}

  push(partial: TaskResult, level = 0): void {
    const open = this.levels[level];
    const group = open ? { partial: this.merge(open.partial, partial), count: open.count + 1 } : { partial, count: 1 };
    this.levels[level] = group.count < FAN_IN ? group : undefined;
    if (group.count === FAN_IN) this.push(group.partial, level + 1);
  }

  /** The merge of everything that was pushed. */
  total(): TaskResult {
    const open = this.levels.flatMap((group) => group?.partial ?? []);
    if (open.length === 0) return { tasks: 0, rows: 0, bytes: 0, aggregates: new Map(), items: [] };
    return open.reduce((later, earlier) => this.merge(earlier, later));
  }

  private merge(left: TaskResult, right: TaskResult): TaskResult {
    const { aggregates } = left;
    for (const [key, addition] of right.aggregates) {
      const before = aggregates.get(key);
      const { requests, observers } = planPhase(this.job, this.phase);
      const request = requests.get(key) ?? observers.get(key);
      const state = this.round.states.get(key);
      if (!request || !state) throw new Error("a partial belongs to another round");
      if (!before || before.rows === 0) aggregates.set(key, addition);
      else if (addition.rows > 0) {
        const value = within(request.title, () => request.aggregation.merge(before.value, addition.value, state));
        aggregates.set(key, { rows: before.rows + addition.rows, value });
      }
    }
    const items = left.items.concat(right.items);
    return {
      tasks: left.tasks + right.tasks,
      rows: left.rows + right.rows,
      bytes: left.bytes + right.bytes,
      aggregates,
      items,
    };
  }
}
