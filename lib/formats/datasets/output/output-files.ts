/** Which files in a folder belong to the table or model that pipefit or Spark wrote there. Only those may be replaced. */

/** Present when a folder is complete. It holds the id of the run that wrote it. */
export const SUCCESS = "_SUCCESS";
/** Present while a run swaps its files in. It holds the id of that run. */
export const COMMITTING = "_COMMITTING";
/** What the name of a staging folder begins with. The id of its run follows. */
export const STAGING = "_staging-";

const UUID = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";
const OWN_SUFFIX = String.raw`(?:-\d{6})?\.(?:parquet|arrows?|feather|(?:csv|tsv|jsonl)(?:\.gz)?)`;

/** Names that only a program generates. `part-1.txt` and `part-12345.csv` must not match. */
const CERTAIN_PARTS = [
  // pipefit's tables.
  String.raw`part-0\d{5}${OWN_SUFFIX}`,
  // Spark's tables and models. Databricks adds a transaction id.
  String.raw`part-(?:r-)?\d{5,}-(?:tid-\d+-)?${UUID}[\w.-]*`,
  // The same with the UUID shortened or left out, and Hadoop's text output.
  String.raw`part-(?:[mr]-)?0\d{4}(?:|[\w.-]*\.parquet|[\w-]*[.-]c\d{3}\.[\w.]+)`,
].join("|");
/** These count only in a model, or in a folder that a marker shows to be a job's output. */
const LIKELY_PARTS = String.raw`${CERTAIN_PARTS}|part-(?:[mr]-)?0\d{4}(?:-[0-9a-f]+)*(?:\.(?:csv|tsv|jsonl?|txt|libsvm))?(?:\.gz)?`;
const MARKERS = String.raw`_SUCCESS|_metadata|_common_metadata|_(?:started|committed)_(?:vacuum)?\d+`;

/** The pattern for a part or a marker, its Hadoop checksum, or the temporary file of an interrupted write. */
function filePattern(parts: string): string {
  return String.raw`(?:${parts}|${MARKERS}|\.(?:${parts}|${MARKERS}|${COMMITTING})\.(?:crc|${UUID}\.tmp))`;
}

const PARTITION = "[^/=]+=[^/]*";
const NESTED_STAGE = String.raw`stages/[^/]+|bestModel|estimator|evaluator|classifier|model_\d+|epm_\w+|subModels/(?:fold\d+/)?\d+`;
const STAGE_TABLE = "metadata|data|treesMetadata|userFactors|itemFactors";

const [TABLE_FILE, MARKED_TABLE_FILE] = [CERTAIN_PARTS, LIKELY_PARTS].map(
  (parts) => new RegExp(String.raw`^(?:${PARTITION}/)*(?:${filePattern(parts)}|${PARTITION}_\$folder\$)$`),
);
/** pipefit's parts from number 90,000 on. Those from 100,000 have no leading zero, and count only after the others. */
const LATE_PART = new RegExp(String.raw`^(?:${PARTITION}/)*part-(?:09\d{4}|[1-9]\d{5,})${OWN_SUFFIX}$`);
const MODEL_FILE = new RegExp(`^(?:(?:${NESTED_STAGE})/)*(?:${STAGE_TABLE})/${filePattern(LIKELY_PARTS)}$`);

/** Whether a path below a saved model's folder is one of the model's files. */
export function isModelFile(path: string): boolean {
  return MODEL_FILE.test(path);
}

/** Those of a folder's `paths` that make up its table or model. A table or model in a subfolder is a different one. */
export function outputFilesAmong(paths: readonly string[]): Set<string> {
  // A swap that was interrupted may have left part of a model without its metadata.
  const hasModel = paths.some((path) => path === COMMITTING || (path.startsWith("metadata/") && isModelFile(path)));
  const isLarge = paths.some((path) => LATE_PART.test(path) && TABLE_FILE.test(path));
  const tableFile = paths.includes(SUCCESS) || paths.includes(COMMITTING) ? MARKED_TABLE_FILE : TABLE_FILE;
  const belongs = (path: string): boolean =>
    tableFile.test(path) || (isLarge && LATE_PART.test(path)) || (hasModel && isModelFile(path));
  return new Set(paths.filter(belongs));
}

/** The id of the run in whose staging folder a path lies, if it lies in one. */
export function stagingRunOf(path: string): string | undefined {
  return path.startsWith(STAGING) && path.includes("/") ? path.slice(STAGING.length, path.indexOf("/")) : undefined;
}
