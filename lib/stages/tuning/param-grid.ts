import { PipefitError, quote, suggest } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import { ParamMap } from "../../pipeline/params/param-map.js";
import type { Params, ParamValues } from "../../pipeline/params/params.js";
import type { Stage } from "../../pipeline/stage.js";

/** Builds every combination of some params' values. The last param added varies fastest. */
export class ParamGridBuilder {
  /** For each stage and param, one map per value to try. */
  private readonly axes = new Map<string, ParamMap[]>();

  /** Adds the `values` to try for one param of `stage`, replacing any that were added for it before. */
  addGrid<P extends Params, Name extends keyof P & string>(
    stage: Stage<P>,
    name: Name,
    values: readonly ParamValues<P>[Name][],
  ): this {
    const maps = values.map((value) => new ParamMap().put(stage, { [name]: value } as Partial<ParamValues<P>>));
    this.axes.set(`${stage.uid}.${name}`, maps);
    return this;
  }

  /** Sets these fixed values in every combination. */
  baseOn(fixed: ParamMap): this {
    for (const entry of fixed.entries()) this.axes.set(`${entry.uid}.${entry.name}`, [ParamMap.of([entry])]);
    return this;
  }

  /** Returns one map for each combination. */
  build(): ParamMap[] {
    return [...this.axes.values()].reduce(
      (maps, axis) => maps.flatMap((map) => axis.map((value) => map.merge(value))),
      [new ParamMap()],
    );
  }
}

/** Finds the stage with this uid, at any depth of `root`. */
export function findStage(root: Stage, uid: string): Stage {
  const all = (stage: Stage): Stage[] => [stage, ...stage.children.flatMap(all)];
  const stages = all(root);
  const found = stages.find((stage) => stage.uid === uid);
  if (found) return found;
  const advice = suggest(
    uid,
    stages.map((stage) => stage.uid),
  );
  throw new PipefitError(
    `the grid sets a param of ${quote(uid)}, but the estimator has no stage with that uid. ${advice}`,
  );
}

/** The grid of a pipeline file: `{ "uid.param": [values] }`, or a list of `{ "uid.param": value }` that gives each point. */
export function gridFromJson(json: unknown, estimator: Stage, parseStage: (json: unknown) => Stage): ParamMap[] {
  if (Array.isArray(json) && json.every(isRecord)) {
    const single = (point: Record<string, unknown>): object =>
      Object.fromEntries(Object.entries(point).map(([key, value]) => [key, [value]]));
    return json.flatMap((point) => gridFromJson(single(point), estimator, parseStage));
  }
  const builder = new ParamGridBuilder();
  const malformed = new PipefitError(
    'grid must have the form { "uid.param": [value, ...] }, with at least one value for each key.',
  );
  if (!isRecord(json)) throw malformed;
  for (const [key, values] of Object.entries(json)) {
    const dot = key.lastIndexOf(".");
    if (dot < 0 || !Array.isArray(values) || values.length === 0) throw malformed;
    const [stage, name] = [findStage(estimator, key.slice(0, dot)), key.slice(dot + 1)];
    const nested =
      Object.hasOwn(stage.definition.params, name) && stage.definition.params[name].declaration.kind === "stage";
    builder.addGrid(
      stage,
      name,
      values.map((value) => (!nested ? value : Array.isArray(value) ? value.map(parseStage) : parseStage(value))),
    );
  }
  return builder.build();
}
