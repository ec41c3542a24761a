/** A real Spark to ask. It is installed on first use, unless PIPEFIT_PYTHON names a Python that has pyspark. */
import { execFile, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { findPython, NO_PYTHON, pythonWith } from "../../scripts/python.js";

/** What this machine lacks to run Spark, if anything. */
export function sparkMissing() {
  const java = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin", "java") : "java";
  const release = /version "(\d+)/.exec(spawnSync(java, ["-version"], { encoding: "utf8" }).stderr ?? "")?.[1];
  if (!(Number(release) >= 17)) return "there is no Java 17 or later";
  return !process.env.PIPEFIT_PYTHON && !findPython() && NO_PYTHON;
}

/**
 * Runs tasks in one Spark process, and gives their answers; that of a failed task has an `error`.
 * A task of the kind "record" fits a case and saves into `folder`; one of the kind "open" loads what is saved there.
 */
export async function askSpark(tasks, scratch) {
  const python =
    process.env.PIPEFIT_PYTHON ?? (await pythonWith("pyspark", join(import.meta.dirname, "requirements.txt")));
  const [questions, answers] = [join(scratch, "tasks.json"), join(scratch, "answers.json")];
  writeFileSync(questions, JSON.stringify(tasks));
  const env = { ...process.env, PYSPARK_PYTHON: python, PYTHONHASHSEED: "0", SPARK_LOCAL_IP: "127.0.0.1" };
  const script = join(import.meta.dirname, "ask_spark.py");
  await promisify(execFile)(python, [script, questions, answers], { env, cwd: scratch, maxBuffer: 2 ** 28 });
  return JSON.parse(readFileSync(answers, "utf8"));
}

/** An answer with its NaNs, infinities and large longs as numbers. */
export function unwrapped(value) {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(unwrapped);
  if ("$number" in value) return Number(value.$number);
  if ("$long" in value) return BigInt(value.$long);
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, unwrapped(each)]));
}
