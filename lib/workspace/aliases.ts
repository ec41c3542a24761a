import { randomUUID } from "node:crypto";
import { PipefitError, quote } from "../columns/errors.js";
import { mapConcurrently } from "../stores/concurrently.js";
import { joinUri } from "../stores/store.js";
import { checkName, createRecord, numberedUri, numbersOf, pathsIn, readRecord } from "./records.js";

/** One change of an alias. */
export interface AliasMove {
  /** Counts the alias's moves from 1. */
  readonly sequence: number;
  /** Null when the alias was removed. */
  readonly version: number | null;
  readonly reason: "set" | "promotion" | "rollback" | "removal";
  readonly time: string;
  /** The run that promoted, or a random id: how a writer knows its own move after a lost reply. */
  readonly by: string;
}

/** The aliases of one model. Each is a log that only grows: a move is the conditional write of its next entry. */
export class Aliases {
  constructor(private readonly folder: string) {}

  /** Every alias that there is or was. */
  async names(): Promise<string[]> {
    return [...new Set((await pathsIn(this.folder)).flatMap((path) => /^([^/]+)\/\d+\.json$/.exec(path)?.[1] ?? []))];
  }

  /** The version that each alias points to. */
  async all(): Promise<Record<string, number>> {
    const names = await this.names();
    const moves = await Promise.all(names.map((alias) => this.current(alias)));
    return Object.fromEntries(
      names.flatMap((alias, index) => (moves[index]?.version ? [[alias, moves[index].version]] : [])),
    );
  }

  /** An alias's last move. */
  async current(alias: string): Promise<AliasMove | undefined> {
    const last = numbersOf(await pathsIn(this.logOf(alias))).at(-1);
    return last === undefined ? undefined : readRecord(numberedUri(this.logOf(alias), last));
  }

  /** All of an alias's moves, oldest first. */
  async history(alias: string): Promise<AliasMove[]> {
    const log = this.logOf(alias);
    const moves = await mapConcurrently(numbersOf(await pathsIn(log)), 32, (sequence) =>
      readRecord<AliasMove>(numberedUri(log, sequence)),
    );
    return moves.filter((move) => move !== undefined);
  }

  /** Makes a move only if the alias has had just `after` moves so far, and says whether it did. It may be repeated. */
  async moveAfter(alias: string, after: number, move: Pick<AliasMove, "version" | "reason" | "by">): Promise<boolean> {
    const entry = { ...move, sequence: after + 1, time: new Date().toISOString() };
    return (await createRecord(numberedUri(this.logOf(alias), entry.sequence), entry)).by === move.by;
  }

  /** Points an alias at a version, or at none. */
  async move(alias: string, version: number | null): Promise<void> {
    const move = { version, reason: version === null ? "removal" : "set", by: randomUUID() } as const;
    let after = (await this.current(alias))?.sequence ?? 0;
    while (!(await this.moveAfter(alias, after, move))) after++;
  }

  /** Undoes the last move that has not been undone, passing over versions that no longer `exist`. Returns the version. */
  async rollBack(alias: string, exists: (version: number) => boolean): Promise<number> {
    for (;;) {
      const history = await this.history(alias);
      const holders: (number | null)[] = [];
      for (const { reason, version } of history) {
        if (reason === "rollback") holders.length = holders.lastIndexOf(version, -2) + 1;
        else holders.push(version);
      }
      const version = holders.findLast((holder) => holder !== null && holder !== holders.at(-1) && exists(holder));
      if (!version) throw new PipefitError(`the alias ${quote(alias)} has no earlier version to go back to.`);
      if (await this.moveAfter(alias, history.length, { version, reason: "rollback", by: randomUUID() }))
        return version;
    }
  }

  private logOf(alias: string): string {
    return joinUri(this.folder, checkAlias(alias));
  }
}

/** Returns an alias's name, or refuses it. */
export function checkAlias(alias: string): string {
  if (/^(\d+|latest)$/.test(alias))
    throw new PipefitError(
      `${quote(alias)} cannot name an alias, since it already means a version. Use a word such as "champion".`,
    );
  return checkName("an alias", alias);
}
