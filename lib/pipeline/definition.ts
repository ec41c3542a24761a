/** Classes of stages: what each declares, and how a stage is made from plain data. */
import type { Params } from "./params/params.js";
import type { Persistence } from "./persistence/folder.js";
import type { RecordedInput } from "./scoring/input-record.js";
import type { Stage } from "./stage.js";

/** What is declared of a stage's class. */
export interface Definition {
  /** Spark's class, or one under `pipefit.` for a stage that Spark lacks. Its last part is the stage's name. */
  readonly className: string;
  /** The class under which an older Spark saved it. */
  readonly formerName?: string;
  readonly params: Params;
  /** What is saved besides the params. */
  readonly persistence?: Persistence<never>;
  /**
   * How far a fit may depend on how the rows are partitioned: not at all, by rounding (the default), or within the
   * error of a sketch or a sample.
   */
  readonly agreement?: "exact" | "rounding" | "statistical";
  /** For a stage whose keys in a pipeline file are not just its params: from those keys to params, and back. */
  readonly fileForm?: {
    read(keys: Values, parseStage: (json: unknown) => Stage): Values;
    write(params: Values): Values;
  };
  /** Set for the steps of a table's plan, which users do not name. */
  readonly internal?: boolean;
}

/** How many rounds something takes: as a rule at least, and at most. */
export type Rounds = readonly [least: number, most: number];

/** The defaults that a loaded stage was saved with, which outrank today's. */
export const SAVED_DEFAULTS = Symbol.for("pipefit.savedDefaults");

export const SAVED_INPUTS = Symbol.for("pipefit.savedInputs");

type Values = Readonly<Record<string, unknown>>;

/** Everything that a stage is made of, as plain data. */
export interface StageParts {
  readonly uid: string;
  readonly set: Values;
  readonly defaults: Values;
  readonly data?: unknown;
  readonly summary?: unknown;
  /** Of a fitted model: the columns that it read in training. */
  readonly inputs?: readonly RecordedInput[];
}

/** A class of stages. */
export interface StageClass<S extends Stage = Stage> {
  readonly definition: Definition;
  new (options: never, data: never, summary: never): S;
}

/** Makes a stage from its parts, checking its params. */
export function assemble<S extends Stage>(
  stageClass: StageClass<S>,
  { uid, set, defaults, data, summary, inputs }: StageParts,
): S {
  const options = { ...set, uid, [SAVED_DEFAULTS]: defaults, [SAVED_INPUTS]: inputs };
  return new stageClass(options as never, data as never, summary as never);
}

/** The name of a class of stages, without its package. */
export function nameOf({ className }: Pick<Definition, "className">): string {
  return className.slice(className.lastIndexOf(".") + 1);
}
