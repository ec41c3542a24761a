/** Each file as one row: its `path`, the name of its `folder`, and its `text`. */
import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { PipefitError } from "../../columns/errors.js";
import { textColumn } from "../../columns/text.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import { fingerprint } from "../codec.js";
import { withHiveColumns } from "../datasets/hive.js";
import type { InputFile } from "../datasets/listing.js";
import type { Partition, Reader } from "../format.js";
import { readHead } from "./chunks.js";
import { markedEncoding, WESTERN, westernWarnings } from "./encoding.js";
import { MAX_ROW_BYTES, mebibytes } from "./limits.js";
import { encoding, parseOptions } from "./options.js";
import { FILES_AT_ONCE, refuseBinary, SAMPLE_BYTES } from "./source.js";

/** The files of one partition, which share a folder. */
interface Group {
  readonly files: readonly InputFile[];
  readonly encoding?: string;
}

const GROUP_FILES = 512;
const GROUP_BYTES = 8 * 2 ** 20;
const SCHEMA = ["path", "folder", "text"].map((name) => ({ name, type: "string" as const }));

function tooLarge({ uri }: InputFile): PipefitError {
  return new PipefitError(
    `${uri} holds more than ${mebibytes(MAX_ROW_BYTES)}, which is the limit for one row. Read it by line.`,
  );
}

async function readWhole(file: InputFile, specified?: string): Promise<{ text: string; guessed: boolean }> {
  let head = await readHead(file, Math.max(file.size, SAMPLE_BYTES));
  while (!head.whole && head.bytes.length <= MAX_ROW_BYTES) {
    head = await readHead(file, Math.min(16 * head.bytes.length, MAX_ROW_BYTES + 1));
  }
  if (!head.whole) throw tooLarge(file);
  const { bytes } = head;
  const known = markedEncoding(bytes, file.uri) ?? specified;
  if (known === undefined) refuseBinary(bytes, file.uri);
  const name = known ?? (isUtf8(bytes) ? "utf-8" : WESTERN);
  const decoder = new TextDecoder(name, { fatal: true });
  try {
    // Without `stream`, some releases of Node decode Windows-1252 as Latin-1.
    return { text: decoder.decode(bytes, { stream: true }) + decoder.decode(), guessed: !known && name === WESTERN };
  } catch {
    throw new PipefitError(`${file.uri} is not valid ${name}. Set the option encoding to the one it was saved in.`);
  }
}

function groupFiles(files: readonly InputFile[]): InputFile[][] {
  const groups: InputFile[][] = [];
  let bytes = 0;
  for (const file of files) {
    if (file.size > MAX_ROW_BYTES) throw tooLarge(file);
    const open = groups.at(-1);
    const room = open && open.length < GROUP_FILES && bytes + file.size <= GROUP_BYTES;
    const joins = room && posix.dirname(open[0].uri) === posix.dirname(file.uri);
    if (joins) open.push(file);
    else groups.push([file]);
    bytes = (joins ? bytes : 0) + file.size;
  }
  return groups;
}

/** A partition names one file, so a group's folder stands for it, with a version that pins all its files. */
function toPartitions(groups: readonly Group[]): Partition<Group>[] {
  const rowsBefore = new Map<string, number>();
  return groups.map((group) => {
    const { files } = group;
    const uri = posix.dirname(files[0].uri);
    const bytes = files.reduce((total, { size }) => total + size, 0);
    const firstRow = rowsBefore.get(uri) ?? 0;
    rowsBefore.set(uri, firstRow + files.length);
    const file = { uri, path: files[0].path, size: bytes, version: fingerprint(files) };
    return { file, firstRow, rows: files.length, bytes, detail: group };
  });
}

const reader: Reader<Group, readonly Group[], Group, string[]> = {
  async plan(files, given) {
    const options = parseOptions("reading whole text files", { encoding }, given);
    const groups = groupFiles(files).map((members) => ({ files: members, ...options }));
    if (options.encoding) return { schema: SCHEMA, partitions: toPartitions(groups) };
    // Warning about files whose encoding is guessed requires a schema inference pass.
    return { state: groups, pieces: groups, bytes: files.reduce((total, { size }) => total + size, 0) };
  },

  survey: {
    async inspect({ files }) {
      const guesses = await mapConcurrently(files, FILES_AT_ONCE, async (file) => (await readWhole(file)).guessed);
      return files.filter((_, index) => guesses[index]).map(({ uri }) => uri);
    },
    settle: async (groups, results) => ({
      schema: SCHEMA,
      partitions: toPartitions(groups),
      warnings: westernWarnings(results.flat()),
    }),
  },

  async *read({ detail }, fields) {
    const { files } = detail;
    const cell = async (name: string, file: InputFile): Promise<string> => {
      if (name === "text") return (await readWhole(file, detail.encoding)).text;
      return name === "path" ? file.uri : posix.basename(posix.dirname(file.uri));
    };
    const columns = fields.map(({ name }) => mapConcurrently(files, FILES_AT_ONCE, (file) => cell(name, file)));
    yield { length: files.length, columns: (await Promise.all(columns)).map(textColumn) };
  },
};

/** Reads whole text files. */
export const wholeFilesReader = withHiveColumns(reader);
