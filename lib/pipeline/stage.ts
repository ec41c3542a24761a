import { randomBytes } from "node:crypto";
import { PipefitError, quote, suggest, within } from "../columns/errors.js";
import { isRecord } from "../columns/from-values.js";
import { fingerprint, registerPacker } from "../formats/codec.js";
import {
  assemble,
  type Definition,
  nameOf,
  SAVED_DEFAULTS,
  SAVED_INPUTS,
  type StageClass,
  type StageParts,
} from "./definition.js";
import { withOrigin } from "./origins.js";
import { ParamMap } from "./params/param-map.js";
import { type ColumnRole, type Params, type ParamValues, parseParam, showValue } from "./params/params.js";
import { loadStage } from "./persistence/load.js";
import { saveStage } from "./persistence/save.js";
import { classNamed, findClass, registeredName } from "./registry.js";
import type { RecordedInput } from "./scoring/input-record.js";

type Values = Readonly<Record<string, unknown>>;

/** What a stage's constructor takes: any of its params, and a uid to address it by. */
export type StageOptions<P extends Params> = Partial<ParamValues<P>> & { readonly uid?: string };

/** A step of a pipeline, with typed params. Stages are immutable. */
export abstract class Stage<P extends Params = Params> {
  /** Stays the same through `with`, fitting, saving and loading. */
  readonly uid: string;
  /** The value of every param, set or default. */
  readonly params: ParamValues<P>;
  readonly #set: Values;
  readonly #defaults: Values;
  #identity?: string;
  #title?: string;
  #children?: readonly Stage[];
  readonly #columns = new Map<string, readonly string[]>();
  #inputs?: readonly RecordedInput[];

  constructor(options: StageOptions<P> = {}) {
    const { params } = this.definition;
    const name = nameOf(this.definition);
    if (!isRecord(options))
      throw new PipefitError(`${name} takes its params in one object, but got ${showValue(options)}.`);
    const {
      uid,
      [SAVED_DEFAULTS]: saved,
      [SAVED_INPUTS]: inputs,
      ...given
    } = options as Values & { [SAVED_DEFAULTS]?: Values; [SAVED_INPUTS]?: readonly RecordedInput[] };
    this.#inputs = inputs;
    if (uid !== undefined && (typeof uid !== "string" || !/^[^/\\\p{Cc}]+$/u.test(uid))) {
      throw new PipefitError(`${name}: uid must be a name without slashes, but is ${showValue(uid)}.`);
    }
    this.uid = uid ?? `${name}_${randomBytes(6).toString("hex")}`;
    const parse = ([key, value]: [string, unknown]): [string, unknown][] => {
      if (!Object.hasOwn(params, key))
        throw new PipefitError(`there is no param ${quote(key)}. ${suggest(key, Object.keys(params))}`);
      return value === undefined ? [] : [[key, parseParam(key, params[key], value)]];
    };
    const parseAll = (values: Values): Values =>
      Object.fromEntries(within(name, () => Object.entries(values).flatMap(parse)));
    const declared = Object.entries(params).flatMap(([key, { declaration }]) =>
      declaration.defaultFor ? [[key, declaration.defaultFor(this.uid)]] : [],
    );
    this.#set = parseAll(given);
    this.#defaults = { ...Object.fromEntries(declared), ...parseAll(saved ?? {}) };
    this.params = Object.freeze({ ...this.#defaults, ...this.#set }) as ParamValues<P>;
  }

  /** Opens a stage that Spark or pipefit saved, in a folder or at an `s3://` URI, and checks that it is of this class. */
  static async load<S extends Stage>(this: abstract new (...args: never) => S, location: string): Promise<S> {
    const stage = withOrigin(await loadStage(location), location);
    // biome-ignore lint/complexity/noThisInStatic: it is the class that load was called on.
    if (stage instanceof this) return stage;
    const [found, remedy] = "fit" in stage ? ["an unfitted", "Fit it to get a model."] : ["a", "Check the path."];
    throw new PipefitError(`${location} holds ${found} ${stage.title}, which is not what is needed here. ${remedy}`);
  }

  /** Returns a copy with the same uid and changed params. A ParamMap also applies to nested stages. */
  with(changes: Partial<ParamValues<P>> | ParamMap): this {
    const parts = this.parts;
    const stageClass = this.constructor as unknown as StageClass<this>;
    if (!(changes instanceof ParamMap)) return assemble(stageClass, { ...parts, set: { ...parts.set, ...changes } });
    const reach = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.some((item) => item instanceof Stage) ? value.map(reach) : value;
      return value instanceof Stage ? value.with(changes) : value;
    };
    const reachAll = (values: object): Values =>
      Object.fromEntries(Object.entries(values).map(([key, value]) => [key, reach(value)]));
    // A model may lack params of the estimator whose uid it has.
    const own = Object.entries(changes.get(this)).filter(
      ([key]) => parts.data === undefined || key in this.definition.params,
    );
    const nested = this.children.length > 0 && parts.data ? reachAll(parts.data) : parts.data;
    return assemble(stageClass, {
      ...parts,
      set: { ...reachAll(parts.set), ...Object.fromEntries(own) },
      data: nested,
    });
  }

  /** Whether a param was set explicitly, rather than left at its default. */
  isSet(name: keyof P & string): boolean {
    return name in this.#set;
  }

  /** Every param that has a value. */
  extractParamMap(): ParamMap {
    return new ParamMap(new Map([[this.uid, this.params]]));
  }

  /** One line for each param: what it does, its default and its value. */
  explainParams(): string {
    const lines = Object.entries(this.definition.params).map(([name, { declaration }]) => {
      const notes = [
        ...(name in this.#defaults ? [`default: ${showValue(this.#defaults[name])}`] : []),
        ...(name in this.#set ? [`current: ${showValue(this.#set[name])}`] : []),
      ];
      return `${name}: ${declaration.doc} (${notes.join(", ") || "unset"})`;
    });
    return lines.sort().join("\n");
  }

  /** Writes the stage in Spark's format, to a folder or an `s3://` URI. */
  save(location: string, options: { readonly overwrite?: boolean } = {}): Promise<void> {
    return saveStage(this, location, options.overwrite ?? false);
  }

  /** @internal */
  get definition(): Definition {
    return (this.constructor as unknown as StageClass).definition;
  }

  /** @internal */
  get parts(): StageParts {
    return { uid: this.uid, set: this.#set, defaults: this.#defaults, inputs: this.#inputs };
  }

  /** @internal Completes a model that its estimator has just made, before anything has used it. */
  withRecord(inputs: readonly RecordedInput[]): this {
    this.#inputs ??= inputs;
    return this;
  }

  /** @internal Its name in messages. */
  get title(): string {
    if (this.#title) return this.#title;
    const name = nameOf(this.definition);
    this.#title = /_[0-9a-f]{12}$/.test(this.uid) ? name : `${name} ${quote(this.uid)}`;
    return this.#title;
  }

  /** @internal A fingerprint that is equal for stages that compute the same result. */
  get identity(): string {
    this.#identity ??= fingerprint([
      this.definition.className,
      Object.entries(this.params).sort(([a], [b]) => (a < b ? -1 : 1)),
      this.parts.data,
    ]);
    return this.#identity;
  }

  /** @internal The stages directly inside this one. */
  get children(): readonly Stage[] {
    this.#children ??= [...Object.values(this.params), ...Object.values(this.parts.data ?? {})].flatMap((value) =>
      Array.isArray(value) && value[0] instanceof Stage ? value : value instanceof Stage ? [value] : [],
    );
    return this.#children;
  }

  /** @internal The columns that its params name in any of these roles. */
  columnsIn(...roles: readonly ColumnRole[]): readonly string[] {
    const key = roles.join();
    let columns = this.#columns.get(key);
    if (!columns) {
      const { params } = this.definition;
      columns = Object.keys(params)
        .filter((name) => roles.includes(params[name].declaration.role as ColumnRole))
        .flatMap((name) => (this.params[name] ?? []) as string | string[])
        .filter((column) => column !== "");
      this.#columns.set(key, columns);
    }
    return columns;
  }

  /** @internal Checks that the required params are set, runs `action`, and adds the stage's name to any error. */
  protected checked<T>(action: () => T): T {
    const { params } = this.definition;
    for (const name in params) {
      const { required, doc } = params[name].declaration;
      if (required && this.params[name] === undefined)
        throw new PipefitError(`${this.title}: ${name} is not set. ${doc}`);
    }
    // Stages inside this one name themselves.
    return this.children.length > 0 ? action() : within(this.title, action);
  }
}

registerPacker<Stage>("stage", {
  matches: (value) => value instanceof Stage,
  pack: (stage) => ({ className: registeredName(stage), ...stage.parts }),
  unpack: (parts: StageParts & { className: string }) =>
    assemble(findClass(parts.className) ?? classNamed(parts.className), parts),
});

registerPacker<ParamMap>("params", {
  matches: (value) => value instanceof ParamMap,
  pack: (map) => map.entries(),
  unpack: ParamMap.of,
});
