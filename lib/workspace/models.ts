import { PipefitError, quote, suggest } from "../columns/errors.js";
import type { Lineage, ModelVersion } from "../pipeline/lineage.js";
import { loadModel } from "../pipeline/persistence/open.js";
import { stageFiles } from "../pipeline/persistence/save.js";
import type { Transformer } from "../pipeline/transformer.js";
import { mapConcurrently } from "../stores/concurrently.js";
import { joinUri, storeFor } from "../stores/store.js";
import { Aliases, type AliasMove } from "./aliases.js";
import type { Profile } from "./drift/profile.js";
import { checkName, createRecord, numberedUri, parseNumbers, pathsIn, readRecord, writeRecord } from "./records.js";

const PROFILE = "profile.json";

export type { ModelVersion };

/** A model's name, with the versions that it has. */
export interface ModelListing {
  readonly name: string;
  readonly versions: readonly number[];
  readonly aliases: Readonly<Record<string, number>>;
}

/** The named models of a workspace. A reference is `NAME` (the latest version), `NAME@3` or `NAME@alias`. */
export class Models {
  private readonly folder: string;

  /** @internal */
  constructor(
    /** @internal The URI of the workspace. */
    readonly workspace: string,
  ) {
    this.folder = joinUri(workspace, "models");
  }

  /** Every model that has a version. */
  async list(): Promise<ModelListing[]> {
    const names = await this.names();
    const listings = names.map(async (name) => ({
      name,
      versions: await this.versions(name),
      aliases: await this.aliases(name).all(),
    }));
    return (await Promise.all(listings)).filter(({ versions }) => versions.length > 0);
  }

  /** The numbers of a model's versions, ascending. */
  async versions(name: string): Promise<number[]> {
    const paths = await pathsIn(this.at(name, "versions"));
    const deleted = new Set(parseNumbers(paths, "deleted"));
    return parseNumbers(paths).filter((version) => !deleted.has(version));
  }

  /** The version that a reference currently resolves to. */
  async resolve(reference: string): Promise<ModelVersion> {
    const at = reference.indexOf("@");
    const [name, tag] = at < 0 ? [reference, "latest"] : [reference.slice(0, at), reference.slice(at + 1)];
    const isAlias = !/^(\d+|latest)$/.test(tag);
    // Read the alias first: a version exists before an alias points to it, so the listing below will include it.
    const aliased = isAlias ? (await this.aliases(name).current(tag))?.version : undefined;
    const versions = await this.versions(name);
    if (versions.length === 0) {
      const others = (await this.names()).filter((other) => other !== name);
      throw new PipefitError(`there is no model ${quote(name)} in ${this.folder}. ${suggest(name, others)}`);
    }
    if (isAlias && !aliased) {
      throw new PipefitError(
        `the model ${quote(name)} has no alias ${quote(tag)}. ${suggest(tag, Object.keys(await this.aliases(name).all()))}`,
      );
    }
    const version = aliased ?? (tag === "latest" ? versions[versions.length - 1] : Number(tag));
    const record =
      versions.includes(version) && (await readRecord<ModelVersion>(numberedUri(this.at(name, "versions"), version)));
    if (!record)
      throw new PipefitError(`the model ${quote(name)} has no version ${version}. Its latest is ${versions.at(-1)}.`);
    return { ...record, uri: this.artifact(name, record.runId, "model") };
  }

  /** Loads the model that a reference currently resolves to. */
  async load(reference: string): Promise<Transformer> {
    return loadModel((await this.resolve(reference)).uri);
  }

  /** Points an alias at a version, in one atomic step. */
  async setAlias(reference: string, alias: string): Promise<ModelVersion> {
    const version = await this.resolve(reference);
    await this.aliases(version.name).move(alias, version.version);
    return version;
  }

  /** Points an alias at its previous version. Each further call goes back one more. */
  async rollBack(name: string, alias: string): Promise<ModelVersion> {
    await this.resolve(name);
    const versions = await this.versions(name);
    return this.resolve(`${name}@${await this.aliases(name).rollBack(alias, (version) => versions.includes(version))}`);
  }

  /** Removes an alias. Its history is kept. */
  async removeAlias(name: string, alias: string): Promise<void> {
    await this.resolve(`${name}@${alias}`);
    await this.aliases(name).move(alias, null);
  }

  /** Every move of an alias, oldest first. */
  history(name: string, alias: string): Promise<AliasMove[]> {
    return this.aliases(name).history(alias);
  }

  /** Deletes a version's files. A version that an alias points to cannot be deleted. */
  async delete(name: string, version: number): Promise<void> {
    const { runId } = await this.resolve(`${name}@${version}`);
    const [alias] = Object.entries(await this.aliases(name).all()).find(([, aliased]) => aliased === version) ?? [];
    if (alias) throw new PipefitError(`${name}@${version} is ${name}@${alias}. Move or remove that alias first.`);
    await writeRecord(numberedUri(this.at(name, "versions"), version, "deleted"), { time: new Date().toISOString() });
    await storeFor(this.folder).removeFolder(this.at(name, "files", runId));
  }

  /** @internal */
  aliases(name: string): Aliases {
    return new Aliases(this.at(name, "aliases"));
  }

  /** @internal A file or folder that belongs to the version which a run made. */
  artifact(name: string, runId: string, path: string): string {
    return this.at(name, "files", checkName("a run", runId), path);
  }

  /** @internal Stores the profile of the version that a run is about to publish. */
  saveProfile(name: string, runId: string, profile: Profile): Promise<void> {
    return writeRecord(this.artifact(name, runId, PROFILE), profile);
  }

  /** @internal The profile of a version's training data, if it has one. */
  loadProfile({ name, runId }: ModelVersion): Promise<Profile | undefined> {
    return readRecord(this.artifact(name, runId, PROFILE));
  }

  /**
   * @internal Adds a version. Its files are written first, and one conditional write then makes it visible. A run that
   * repeats this gets the same version.
   */
  async publish(name: string, model: Transformer, lineage: Lineage): Promise<ModelVersion> {
    const { runId } = lineage;
    const folder = this.at(name, "versions");
    const latest = parseNumbers(await pathsIn(folder)).at(-1) ?? 0;
    // An earlier attempt of this run may have taken any number after the latest one that it saw.
    const attempt = await createRecord(this.artifact(name, runId, "attempt.json"), { after: latest, time: Date.now() });
    const modelFiles = [...(await stageFiles(model, attempt.time))].map(
      ([path, bytes]) => [`model/${path}`, bytes] as const,
    );
    await mapConcurrently(modelFiles, 32, ([path, bytes]) =>
      storeFor(folder).write(this.artifact(name, runId, path), bytes),
    );
    for (let version = attempt.after + 1; ; version++) {
      const record = await createRecord(numberedUri(folder, version), {
        name,
        version,
        created: new Date().toISOString(),
        ...lineage,
      });
      if (record.runId === runId) return { ...record, uri: this.artifact(name, runId, "model") };
    }
  }

  private async names(): Promise<string[]> {
    return [
      ...new Set(
        (await pathsIn(this.folder)).flatMap((path) => /^([^/]+)\/versions\/\d+\.json$/.exec(path)?.[1] ?? []),
      ),
    ];
  }

  private at(name: string, ...path: string[]): string {
    return joinUri(this.folder, checkName("a model", name), ...path);
  }
}
