import { filtersFor } from "./graph.js";
import type { Program, Slots } from "./program.js";
import type { Request } from "./replay.js";

/** Runs the aggregations that observe a table's rows (see `FitContext.observe`) while this thread streams them. */
export class Observers {
  private readonly running: (Request & { readonly state: object; partial: unknown })[];

  constructor(requests: Iterable<Request>) {
    this.running = [...requests].map((request) => {
      const state = request.aggregation.begin();
      return { ...request, state, partial: request.aggregation.zero(state) };
    });
  }

  /** Adds their inputs to the program of one source, and returns a function that passes them a batch. */
  compile(program: Program, source: number): (slots: Slots) => void {
    const feeds = this.running
      .filter(({ scope }) => filtersFor(scope, source))
      .map((observer) => ({
        observer,
        inputs: observer.aggregation.inputs.map((ref) => program.slotOf(ref, observer.scope)),
      }));
    return (slots) => {
      for (const { observer, inputs } of feeds) {
        const columns = inputs.map((slot) => slots[slot]);
        if (columns[0]?.length)
          observer.partial = observer.aggregation.add(observer.state, observer.partial, columns, {});
      }
    };
  }

  /** Their warnings about the rows so far. */
  warnings(): string[] {
    return this.running.flatMap(({ aggregation, title, state, partial }) => {
      const step = aggregation.step(state, partial);
      return "done" in step ? (step.done as readonly string[]).map((message) => `${title}: ${message}`) : [];
    });
  }
}
