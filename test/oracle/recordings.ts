/** The cases in ./cases, and what Spark made of them, which is in ./recorded. README.md has their form. */
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { brotliCompressSync, brotliDecompressSync } from "node:zlib";
import { read } from "../../lib/index.js";
import { stringifyJson } from "../../lib/pipeline/persistence/spark-json.js";
import { tableOf } from "./tables.js";

export const QUIET = { onProgress() {} };

const fileOf = (group) => join(import.meta.dirname, "recorded", `${group}.json.br`);

/** The names of the files of cases. */
export function groups() {
  return readdirSync(join(import.meta.dirname, "cases")).map((file) => basename(file, ".json"));
}

/** A file's cases, each with its `recording` if that was made from the case and the table as they are now. */
export function casesOf(group) {
  const specs = JSON.parse(readFileSync(join(import.meta.dirname, "cases", `${group}.json`), "utf8"));
  const recordings = existsSync(fileOf(group))
    ? JSON.parse(String(brotliDecompressSync(readFileSync(fileOf(group)))))
    : {};
  return Object.entries(specs).map(
    ([name, { table, stages, pipeline = { stages }, fit = "exact", tolerance = 1e-9, ...rest }]) => {
      const { fails, overSeeds, note, ...asked } = rest;
      const data = tableOf(table);
      const question = { pipeline, ...asked };
      const digest = createHash("sha1")
        .update(stringifyJson([question, data]))
        .digest("hex");
      const recording = recordings[name]?.digest === digest ? recordings[name] : undefined;
      return { ...question, name, fit, tolerance, fails, overSeeds, question, data, digest, recording };
    },
  );
}

/** Replaces a group's recordings, if they differ. */
export function saveRecordings(group, cases) {
  const text = JSON.stringify(
    Object.fromEntries(cases.filter((each) => each.recording).map((each) => [each.name, each.recording])),
  );
  if (existsSync(fileOf(group)) && String(brotliDecompressSync(readFileSync(fileOf(group)))) === text) return;
  mkdirSync(dirname(fileOf(group)), { recursive: true });
  writeFileSync(fileOf(group), brotliCompressSync(text));
}

/** The files that Spark saved in a folder, by their paths. Latin-1 keeps their bytes, and compresses better than base64. */
export function packed(folder) {
  const saved = readdirSync(folder, { recursive: true }).filter((path) => /^part-/.test(basename(path)));
  return Object.fromEntries(
    saved.map((path) => [path.replace(/-[\da-f-]{36}-c000/, ""), readFileSync(join(folder, path), "latin1")]),
  );
}

/** Undoes `packed`. */
export function unpack(files, folder) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content, "latin1");
  }
}

/** The "train" or "test" rows of a case. */
export function tableFor({ data }, part) {
  return read.rows(data[part], { schema: data.schema });
}

/** Writes those rows below a folder for Spark to read, and gives their path. */
export async function writeTable(spec, part, folder) {
  await tableFor(spec, part).write.parquet(join(folder, part), QUIET);
  return join(folder, part);
}
