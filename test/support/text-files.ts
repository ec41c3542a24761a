import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { local, read } from "pipefit";
import { typeName } from "../../lib/columns/schema.js";
import { toRows } from "../../lib/columns/values.js";
import { scratch } from "./scratch.js";

/** A folder that holds these files, by their paths. */
export function folderOf(files) {
  const folder = scratch();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content as string);
  }
  return folder;
}

/** A file with this content. */
export function fileOf(content, name = "table.csv") {
  return join(folderOf({ [name]: content }), name);
}

/** All that reading a table gives: its types by name, its rows, its warnings as one text, and its rounds' tasks. */
export async function opened(table) {
  const warnings: string[] = [];
  const tasks: number[] = [];
  const onProgress = (event) => {
    if (event.type === "warning") warnings.push(event.message);
    if (event.type === "round") tasks.push(event.tasks);
  };
  const { schema, batches } = await table.open({ on: local({ workers: 1 }), onProgress });
  const rows = [];
  for await (const batch of batches()) for (const row of toRows(batch, schema)) rows.push(row);
  const types = Object.fromEntries(schema.map(({ name, type }) => [name, typeName(type)]));
  return { schema, types, rows, warnings: warnings.join("\n"), tasks };
}

/** Reads content as a file of this name, in the format that is detected. */
export function openText(content, options = {}, name = "table.csv") {
  return opened(read.files(fileOf(content, name), options));
}
