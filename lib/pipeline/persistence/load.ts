/** Reads stages that Spark or pipefit saved. A folder is only data: it names classes that are registered here, or fails. */

import type { Batch } from "../../columns/column.js";
import { PipefitError, within } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import { stableCopy } from "../../columns/memory/allocation.js";
import type { Schema } from "../../columns/schema.js";
import { toRows } from "../../columns/values.js";
import { type InputFile, listSaved } from "../../formats/datasets/listing.js";
import { loadReader } from "../../formats/formats.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import { joinUri, readRange, toUri } from "../../stores/store.js";
import { assemble } from "../definition.js";
import { showValue } from "../params/params.js";
import { findClass } from "../registry.js";
import { inputsFromJson } from "../scoring/input-record.js";
import type { Stage } from "../stage.js";
import { type Cells, cell, type RowOf, TooLargeError } from "./cells.js";
import { FORMAT_VERSION, type FolderReader } from "./folder.js";
import { readMetadataFile } from "./metadata-file.js";
import { sparkModelPrefix } from "./mlflow.js";
import { conformBatch, joinNumberTable } from "./number-tables.js";
import { fromSparkParam, unwrapSpecials } from "./spark-json.js";

type Values = Readonly<Record<string, unknown>>;

/** What is kept of each batch of a table. */
type Conversion<T> = (batch: Batch, schema: Schema) => readonly T[];

/** Opens a saved model, pipeline or single stage, from a folder or an `s3://` URI. */
export async function loadStage(location: string): Promise<Stage> {
  const uri = toUri(location);
  // Every file comes from this one listing, so no path in the metadata can lead outside the folder.
  const files = await listSaved(uri);
  const root = new SavedFolder(uri, files).below(await sparkModelPrefix(uri, files));
  await root.checkClasses();
  return root.load();
}

class SavedFolder {
  constructor(
    private readonly uri: string,
    private readonly files: readonly InputFile[],
  ) {}

  /** Reports, in one error, all the classes in the folder that are not registered. */
  async checkClasses(): Promise<void> {
    const paths = this.files.flatMap(({ path }) => /^((?:.*\/)?)metadata\/[^/]+$/.exec(path)?.[1] ?? []);
    const all = await Promise.all([...new Set(["", ...paths])].map((path) => this.below(path).readMetadata()));
    const unknown = new Set(all.map((metadata) => String(metadata.class)).filter((name) => !findClass(name)));
    if (unknown.size === 0) return;
    throw new PipefitError(
      `${this.uri} has stages that pipefit does not know: ${[...unknown].join(", ")}. ` +
        "Import the module that defines a custom stage (--import); a stage that only Spark has must be replaced.",
    );
  }

  async load(): Promise<Stage> {
    const metadata = await this.readMetadata();
    const stageClass = findClass(String(metadata.class));
    const { uid, paramMap, defaultParamMap = {}, pipefit = {} } = metadata;
    if (
      !stageClass ||
      typeof uid !== "string" ||
      !isRecord(paramMap) ||
      !isRecord(defaultParamMap) ||
      !isRecord(pipefit)
    ) {
      throw this.damaged("metadata", "it needs a class, a uid and a paramMap");
    }
    const { params, persistence } = stageClass.definition;
    const stored = await persistence?.load(this.reader(metadata, paramMap));
    const decoded = (values: Values): [string, unknown][] =>
      Object.entries(values)
        .filter(([name]) => !persistence?.handles?.includes(name))
        .map(([name, value]) => [
          name,
          Object.hasOwn(params, name) ? fromSparkParam(value, params[name].declaration.kind) : value,
        ]);
    const set = { ...Object.fromEntries(decoded(paramMap)), ...stored?.params };
    // Ignore the default of a param that exists only in another release of Spark: the user never set it.
    const defaults = Object.fromEntries(decoded(defaultParamMap).filter(([name]) => Object.hasOwn(params, name)));
    const summary = pipefit.summary === undefined ? undefined : unwrapSpecials(pipefit.summary);
    const inputs = inputsFromJson(pipefit.inputs);
    if (!inputs && pipefit.inputs !== undefined) throw this.damaged("metadata", "its inputs are not a list of columns");
    return within(joinUri(this.uri, "metadata"), () =>
      assemble(stored?.as ?? stageClass, { uid, set, defaults, data: stored?.data, summary, inputs }),
    );
  }

  private reader(metadata: Values, paramMap: Values): FolderReader {
    const { sparkVersion } = metadata;
    const [major, minor] = typeof sparkVersion === "string" ? sparkVersion.split(".").map(Number) : [];
    if (!Number.isInteger(major) || !Number.isInteger(minor)) throw this.damaged("metadata", "it has no sparkVersion");
    return {
      metadata,
      paramMap,
      sparkVersion: [major, minor],
      table: (path, cells, options) => this.readTable(path, cells, options?.byPosition),
      numberTable: async (path, cells) => {
        const convert = (batch: Batch, schema: Schema): Batch[] => [stableCopy(conformBatch(cells, batch, schema))];
        return joinNumberTable(cells, await this.readParts(path, cells, false, convert));
      },
      row: async (path, cells) => {
        const rows = await this.readTable(path, cells);
        if (rows.length !== 1) throw this.damaged(path, `it has ${rows.length} rows, where 1 is expected`);
        return rows[0];
      },
      children: (paths) =>
        Promise.all(
          paths.map(async (path) => {
            const child = this.below(`${path}/`);
            if (child.files.length === 0) throw this.damaged(path, "it is missing");
            return child.load();
          }),
        ),
      has: (path) => this.below(`${path}/`).files.length > 0,
      damaged: (problem) => this.damaged("", problem),
    };
  }

  below(prefix: string): SavedFolder {
    const files = this.files
      .filter(({ path }) => path.startsWith(prefix))
      .map((file) => ({ ...file, path: file.path.slice(prefix.length) }));
    return new SavedFolder(joinUri(this.uri, prefix).replace(/\/$/, ""), files);
  }

  private damaged(path: string, problem: string): PipefitError {
    return new PipefitError(
      `${path ? joinUri(this.uri, path) : this.uri} is damaged: ${problem}. Copy or save the model again.`,
    );
  }

  private async readMetadata(): Promise<Values> {
    const { files } = this.below("metadata/");
    // A writer with several partitions leaves an empty part before the one that has the line.
    const file = files.find(({ size }) => size > 0) ?? files.at(0);
    if (!file)
      throw new PipefitError(
        `${this.uri} is not a saved model or pipeline: it has no file under metadata/. Check the path.`,
      );
    const metadata = await readMetadataFile(file, (problem) => this.damaged(`metadata/${file.path}`, problem));
    if (!isRecord(metadata) || typeof metadata.class !== "string")
      throw this.damaged(`metadata/${file.path}`, "it names no class");
    const version = isRecord(metadata.pipefit) ? metadata.pipefit.formatVersion : FORMAT_VERSION;
    if (typeof version !== "number")
      throw this.damaged(`metadata/${file.path}`, `its formatVersion is ${showValue(version)}, not a number`);
    if (version > FORMAT_VERSION) {
      throw new PipefitError(
        `${file.uri} has format version ${version}, but this pipefit reads up to ${FORMAT_VERSION}. Upgrade pipefit.`,
      );
    }
    return metadata;
  }

  private readTable<C extends Cells>(path: string, cells: C, byPosition = false): Promise<RowOf<C>[]> {
    const { read } = cell.struct(cells);
    return this.readParts(path, cells, byPosition, (batch, schema) => toRows(batch, schema).map((row) => read(row)));
  }

  private async readParts<T>(path: string, cells: Cells, byPosition: boolean, convert: Conversion<T>): Promise<T[]> {
    const { files } = this.below(`${path}/`);
    if (files.length === 0) throw this.damaged(path, "it has no files");
    const parts = await mapConcurrently(files, 8, async (file) => {
      try {
        return await readPart({ ...file, path: "" }, cells, byPosition, convert);
      } catch (error) {
        if (error instanceof TooLargeError) throw new PipefitError(`cannot read ${file.uri}: ${error.message}`);
        // Neither a bug nor valid Parquet that the reader does not support means that the file is damaged.
        if (!(error instanceof PipefitError) || error.message.startsWith("cannot read ")) throw error;
        // A store that cannot be reached, or that denies access, says nothing about the file.
        if (file.size > 0) await readRange(file, 0, 1);
        throw this.damaged(`${path}/${file.path}`, error.message.replace(/\.$/, ""));
      }
    });
    return parts.flat();
  }
}

async function readPart<T>(file: InputFile, cells: Cells, byPosition: boolean, convert: Conversion<T>): Promise<T[]> {
  if (file.size === 0) throw new PipefitError("it is empty");
  const reader = await loadReader("parquet");
  const layout = await reader.plan([file], {});
  if (!("schema" in layout)) throw new Error("Parquet needs no schema inference");
  const names = Object.keys(cells);
  const fields = byPosition
    ? layout.schema.slice(0, names.length)
    : layout.schema.filter(({ name }) => Object.hasOwn(cells, name));
  const renamed = byPosition ? fields.map((field, index) => ({ ...field, name: names[index] })) : fields;
  const items: T[] = [];
  for (const partition of layout.partitions) {
    for await (const batch of reader.read(partition, fields))
      for (const item of convert(batch, renamed)) items.push(item);
  }
  return items;
}
