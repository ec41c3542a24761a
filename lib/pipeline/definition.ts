/** Stage classes: what each declares, and how a stage is constructed from plain data. */
import type { Params } from "./params/params.js";
import type { Persistence } from "./persistence/folder.js";
import type { RecordedInput } from "./scoring/input-record.js";
import type { Stage } from "./stage.js";

/** The static description of a stage class. */
export interface Definition {
  /** Spark's class, or one under `pipefit.` for a stage that Spark lacks. Its last part is the stage's name. */
  readonly className: string;
  /** The class under which an older Spark saved it. */
  readonly formerName?: string;
  readonly params: Params;
  /** What is saved besides the params. */
  readonly persistence?: Persistence<object>;
  /**
   * How much a fit may depend on the partitioning of the rows: not at all, by rounding (the default), or within the
   * error of a sketch or a sample.
   */
  readonly agreement?: "exact" | "rounding" | "statistical";
  /** Converts between the keys in a pipeline file and params, for a stage where the two differ. */
  readonly fileForm?: {
    read(keys: Values, parseStage: (json: unknown) => Stage): Values;
    write(params: Values): Values;
  };
  /** Set for the steps of a table's plan, which users do not name. */
  readonly internal?: boolean;
}

/** The number of rounds that a fit takes: the usual minimum, and the maximum. */
export type Rounds = readonly [min: number, max: number];

/** The defaults that a loaded stage was saved with, which override the current ones. */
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
  /** For a fitted model, the columns that it read in training. */
  readonly inputs?: readonly RecordedInput[];
}

/** A class of stages. */
export interface StageClass<S extends Stage = Stage> {
  readonly definition: Definition;
  new (options: never, data: never, summary: never): S;
}

/** Constructs a stage from its parts, checking its params. */
export function assemble<S extends Stage>(
  stageClass: StageClass<S>,
  { uid, set, defaults, data, summary, inputs }: StageParts,
): S {
  const options = { ...set, uid, [SAVED_DEFAULTS]: defaults, [SAVED_INPUTS]: inputs };
  return instantiate(stageClass, options, data, summary);
}

/** Calls a stage's constructor with values whose types are not known until it checks them. */
export function instantiate<S extends Stage>(
  stageClass: StageClass<S>,
  options: Values,
  data?: unknown,
  summary?: unknown,
): S {
  const Unchecked = stageClass as StageClass<S> & (new (...args: unknown[]) => S);
  return new Unchecked(options, data, summary);
}

/** The name of a class of stages, without its package. */
export function nameOf({ className }: Pick<Definition, "className">): string {
  return className.slice(className.lastIndexOf(".") + 1);
}
