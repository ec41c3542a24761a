import type { Stage } from "../stage.js";
import type { Params, ParamValues } from "./params.js";

type Values = Readonly<Record<string, unknown>>;

/**
 * Values for the params of particular stages. It addresses instances by uid, so two stages of one class stay distinct.
 */
export class ParamMap {
  constructor(private readonly byUid: ReadonlyMap<string, Values> = new Map()) {}

  /** A copy that also has these values for `stage`. */
  put<P extends Params>(stage: Stage<P>, values: Partial<ParamValues<P>>): ParamMap {
    stage.with(values);
    return this.merge(new ParamMap(new Map([[stage.uid, values]])));
  }

  /** The values for one stage. */
  get<P extends Params>(stage: Stage<P>): Partial<ParamValues<P>> {
    return (this.byUid.get(stage.uid) ?? {}) as Partial<ParamValues<P>>;
  }

  /** Merges two maps. Where they disagree, `other` takes precedence. */
  merge(other: ParamMap): ParamMap {
    const merged = new Map(this.byUid);
    for (const [uid, values] of other.byUid) merged.set(uid, { ...merged.get(uid), ...values });
    return new ParamMap(merged);
  }

  /** Every value, with the uid and param that it is for. */
  entries(): { uid: string; name: string; value: unknown }[] {
    return [...this.byUid].flatMap(([uid, values]) =>
      Object.entries(values).map(([name, value]) => ({ uid, name, value })),
    );
  }

  /** The map that has these `entries`. */
  static of(entries: readonly { uid: string; name: string; value: unknown }[]): ParamMap {
    const maps = entries.map(({ uid, name, value }) => new ParamMap(new Map([[uid, { [name]: value }]])));
    return maps.reduce((all, map) => all.merge(map), new ParamMap());
  }
}
