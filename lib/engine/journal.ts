import { within } from "../columns/errors.js";
import { decode, encodeParts } from "../formats/codec.js";
import type { Job } from "../plan/job.js";
import { joinUri, storeFor } from "../stores/store.js";
import type { Checkpoint, Input, Phase } from "./checkpoint.js";

/** The records of this many rounds are stored once, as a page, so that a long job does not rewrite them all each round. */
const PAGE = 64;

/**
 * A stored checkpoint, with the rounds since its last full page. Its inputs and its phase rarely change and can be
 * large, so it only refers to them.
 */
type Entry = Omit<Checkpoint, "inputs" | "phase"> & { readonly inputs: number; readonly phase: number };

/** A job and its checkpoints in a folder of a store. Every key is determined by its round, so writes are idempotent. */
export class Journal {
  /** The parts that are already stored, each with the round in its key. */
  private readonly known = new WeakMap<object, number>();
  private pages = 0;

  constructor(readonly folder: string) {}

  writeJob(job: Job): Promise<void> {
    return this.put("job", job);
  }

  readJob(): Promise<Job> {
    return this.get("job");
  }

  /** Stores the checkpoint that follows `checkpoint.rounds.length` rounds. */
  async write(checkpoint: Checkpoint): Promise<void> {
    const round = checkpoint.rounds.length;
    const once = async (kind: string, part: object): Promise<number> => {
      if (!this.known.has(part)) {
        await this.put(paddedKey(kind, round), part);
        this.known.set(part, round);
      }
      return this.known.get(part) ?? round;
    };
    const [inputs, phase] = await Promise.all([once("inputs", checkpoint.inputs), once("phases", checkpoint.phase)]);
    const slicePage = (page: number) => checkpoint.rounds.slice(page * PAGE, (page + 1) * PAGE);
    const pages = Math.floor(round / PAGE);
    for (; this.pages < pages; this.pages++) await this.put(paddedKey("rounds", this.pages), slicePage(this.pages));
    await this.put(paddedKey("checkpoints", round), {
      ...checkpoint,
      inputs,
      phase,
      rounds: slicePage(pages),
    } satisfies Entry);
  }

  /** The checkpoint that follows `round` rounds. */
  async read(round: number): Promise<Checkpoint> {
    const entry = await this.get<Entry>(paddedKey("checkpoints", round));
    this.pages = Math.floor(round / PAGE);
    const [pages, inputs, phase] = await Promise.all([
      Promise.all(
        Array.from({ length: this.pages }, (_, page) => this.get<Entry["rounds"]>(paddedKey("rounds", page))),
      ),
      this.get<Input[]>(paddedKey("inputs", entry.inputs)),
      this.get<Phase>(paddedKey("phases", entry.phase)),
    ]);
    this.known.set(inputs, entry.inputs).set(phase, entry.phase);
    return { ...entry, inputs, phase, rounds: [...pages.flat(), ...entry.rounds] };
  }

  /** The newest checkpoint, if there is one. */
  async latest(): Promise<Checkpoint | undefined> {
    const files = await storeFor(this.folder).list(joinUri(this.folder, "checkpoints"));
    const rounds = files.flatMap(({ uri }) => /\/(\d+)$/.exec(uri)?.[1] ?? []);
    return rounds.length === 0 ? undefined : this.read(Number(rounds.at(-1)));
  }

  /** Removes a checkpoint that a later one has replaced. */
  forget(round: number): Promise<void> {
    return storeFor(this.folder).remove([joinUri(this.folder, paddedKey("checkpoints", round))]);
  }

  private put(key: string, value: unknown): Promise<void> {
    return storeFor(this.folder).write(joinUri(this.folder, key), encodeParts(value));
  }

  private async get<T>(key: string): Promise<T> {
    const uri = joinUri(this.folder, key);
    const bytes = await storeFor(uri).read(uri);
    return within(uri, () => decode<T>(bytes));
  }
}

/** Padded, since stores list keys as text. */
function paddedKey(kind: string, round: number): string {
  return `${kind}/${String(round).padStart(7, "0")}`;
}
