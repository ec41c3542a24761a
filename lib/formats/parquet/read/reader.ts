import type { Batch } from "../../../columns/column.js";
import { PipefitError, quote, within } from "../../../columns/errors.js";
import type { Field, Schema } from "../../../columns/schema.js";
import { mapConcurrently } from "../../../stores/concurrently.js";
import { decode, encode } from "../../codec.js";
import { conformBounds, conformColumn, nullColumn } from "../../datasets/conform.js";
import { withHiveColumns } from "../../datasets/hive.js";
import type { InputFile } from "../../datasets/listing.js";
import { matchFields, mergeSchemas } from "../../datasets/merge-schemas.js";
import { withFirstSize } from "../../first-vector-size.js";
import type { Bounds, Layout, Partition, Reader } from "../../format.js";
import type { Node } from "../tree.js";
import { type Footer, readFooter } from "./footer.js";
import { piecesOf } from "./partitions.js";
import { readSpans, type Span } from "./row-groups.js";

const CONCURRENT_FOOTERS = 32;

/** All that a task needs, so that it reads no footer. */
interface Detail {
  /** The file's Nodes under the table's names, encoded. Files that agree share the bytes, which are then sent once. */
  readonly nodes: Uint8Array;
  readonly spans: readonly Span[];
}

const decoded = new WeakMap<Uint8Array, ReadonlyMap<string, Node>>();

/** A footer as it applies to the table. */
interface Match {
  readonly nodes: Uint8Array;
  /** The file's field for each of the table's. */
  readonly fields: readonly (Field | undefined)[];
}

/** Reads the footers. Those of equal schemas share one, so that what follows is done once per distinct schema. */
async function readFooters(files: readonly InputFile[]): Promise<(Footer & { file: InputFile })[]> {
  const kinds = new Map<string, Footer>();
  return mapConcurrently(files, CONCURRENT_FOOTERS, async (file) => {
    const footer = await readFooter(file);
    const key = JSON.stringify([footer.nodes, footer.schema]);
    const kind = kinds.get(key) ?? footer;
    kinds.set(key, kind);
    return { ...kind, groups: footer.groups, file };
  });
}

function match(footer: Footer, schema: Schema): Match {
  const places = matchFields(footer.schema, schema);
  const nodes = places.flatMap((place, at) => (place < 0 ? [] : { ...footer.nodes[place], name: schema[at].name }));
  return { nodes: encode(nodes), fields: places.map((place) => footer.schema[place]) };
}

async function plan(files: readonly InputFile[]): Promise<Layout<Detail>> {
  const footers = await readFooters(files);
  // A writer that has no rows to look at often gets the types wrong.
  const filled = footers.filter(({ groups }) => groups.length > 0);
  const { schema, warnings } = mergeSchemas(filled.length > 0 ? filled : footers);
  const tableBytes = filled.flatMap(({ groups }) => groups).reduce((total, group) => total + group.decodedBytes, 0);
  const matches = new Map<Schema, Match>();
  const partitions = filled.flatMap((footer) => {
    const matched = matches.get(footer.schema) ?? match(footer, schema);
    matches.set(footer.schema, matched);
    let end = 0;
    return piecesOf(footer.groups, tableBytes).map(({ rows, bytes, spans, bounds: own }) => {
      const bounds = new Map<string, Bounds>();
      for (const [at, { name, type }] of schema.entries()) {
        const field = matched.fields[at];
        const known = field ? own.get(field.name) : { nulls: rows };
        if (known) bounds.set(name, conformBounds(known, field?.type ?? type, type));
      }
      end += rows;
      return { file: footer.file, firstRow: end - rows, rows, bytes, bounds, detail: { nodes: matched.nodes, spans } };
    });
  });
  return {
    schema: await Promise.all(schema.map((field) => withFirstSize(field, partitions, read))),
    partitions,
    warnings,
  };
}

async function* read({ file, detail }: Partition<Detail>, fields: Schema): AsyncIterable<Batch> {
  const stored = decoded.get(detail.nodes) ?? new Map(decode<Node[]>(detail.nodes).map((node) => [node.name, node]));
  decoded.set(detail.nodes, stored);
  for (const { name, type } of fields) {
    if (typeof type === "string" || type.kind !== "unsupported") continue;
    throw new PipefitError(`column ${quote(name)} of ${file.uri} cannot be read: ${type.reason}.`);
  }
  const nodes = [...new Set(fields.flatMap(({ name }) => stored.get(name) ?? []))];
  const places = new Map(nodes.map(({ name }, at) => [name, at]));
  const batches = readSpans(file, detail.spans, nodes);
  if (fields.every(({ name, type }, at) => nodes[at]?.name === name && nodes[at].type === type)) return yield* batches;
  for await (const { length, columns } of batches) {
    const toTableColumn = ({ name, type }: Field) => {
      const at = places.get(name);
      if (at === undefined) return nullColumn(type, length);
      if (nodes[at].type === type) return columns[at];
      return within(`column ${quote(name)} of ${file.uri}`, () => conformColumn(columns[at], nodes[at].type, type));
    };
    yield { length, columns: fields.map(toTableColumn) };
  }
}

/** Reads Parquet by row group, and only the columns asked for. */
export const parquetReader: Reader = withHiveColumns({ plan, read });
