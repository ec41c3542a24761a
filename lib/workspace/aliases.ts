import { randomUUID } from "node:crypto";
import { PipefitError, quote } from "../columns/errors.js";
import { mapConcurrently } from "../stores/concurrently.js";
import { joinUri } from "../stores/store.js";
import { checkName, createRecord, numberedUri, parseNumbers, pathsIn, readRecord } from "./records.js";

/** One change of an alias. */
export interface AliasMove {
  /** The number of this move in the alias's history, starting at 1. */
  readonly sequence: number;
  /** Null when the alias was removed. */
  readonly version: number | null;
  readonly reason: "set" | "promotion" | "rollback" | "removal";
  readonly time: string;
  /** The run that promoted, or a random id. It lets a writer recognize its own move after a lost response. */
  readonly by: string;
}

/** The aliases of one model. Each is an append-only log, and a move is a conditional write of its next entry. */
export class Aliases {
  constructor(private readonly folder: string) {}

  /** The names of all aliases, including removed ones. */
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
    const last = parseNumbers(await pathsIn(this.logFolder(alias))).at(-1);
    return last === undefined ? undefined : readRecord(numberedUri(this.logFolder(alias), last));
  }

  /** All of an alias's moves, oldest first. */
  async history(alias: string): Promise<AliasMove[]> {
    const log = this.logFolder(alias);
    const moves = await mapConcurrently(parseNumbers(await pathsIn(log)), 32, (sequence) =>
      readRecord<AliasMove>(numberedUri(log, sequence)),
    );
    return moves.filter((move) => move !== undefined);
  }

  /** Moves an alias only if it has had exactly `after` moves, and returns whether it did. It is idempotent. */
  async moveAfter(alias: string, after: number, move: Pick<AliasMove, "version" | "reason" | "by">): Promise<boolean> {
    const entry = { ...move, sequence: after + 1, time: new Date().toISOString() };
    return (await createRecord(numberedUri(this.logFolder(alias), entry.sequence), entry)).by === move.by;
  }

  /** Points an alias at a version, or at none. */
  async move(alias: string, version: number | null): Promise<void> {
    const move = { version, reason: version === null ? "removal" : "set", by: randomUUID() } as const;
    let after = (await this.current(alias))?.sequence ?? 0;
    while (!(await this.moveAfter(alias, after, move))) after++;
  }

  /** Undoes the last move that has not been undone, skipping versions that no longer exist. Returns the version. */
  async rollBack(alias: string, exists: (version: number) => boolean): Promise<number> {
    for (;;) {
      const history = await this.history(alias);
      const versions: (number | null)[] = [];
      for (const { reason, version } of history) {
        if (reason === "rollback") versions.length = versions.lastIndexOf(version, -2) + 1;
        else versions.push(version);
      }
      const version = versions.findLast(
        (earlier) => earlier !== null && earlier !== versions.at(-1) && exists(earlier),
      );
      if (!version) throw new PipefitError(`the alias ${quote(alias)} has no earlier version to go back to.`);
      if (await this.moveAfter(alias, history.length, { version, reason: "rollback", by: randomUUID() }))
        return version;
    }
  }

  private logFolder(alias: string): string {
    return joinUri(this.folder, checkAlias(alias));
  }
}

/** Returns an alias's name, or throws if it is invalid. */
export function checkAlias(alias: string): string {
  if (/^(\d+|latest)$/.test(alias))
    throw new PipefitError(
      `${quote(alias)} cannot name an alias, since it already means a version. Use a word such as "champion".`,
    );
  return checkName("an alias", alias);
}
