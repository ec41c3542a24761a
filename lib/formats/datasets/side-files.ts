/** Recognizes files that are stored next to data but are not data. */
import { posix } from "node:path";
import { PipefitError } from "../../columns/errors.js";
import { formatByName } from "../detection.js";
import type { InputFile } from "./listing.js";

/** Markers, checksums and folder placeholders, which Spark skips too. A Hive partition may begin with an underscore. */
export function isHidden(path: string): boolean {
  const hidden = (name: string): boolean =>
    name === "" || name.startsWith(".") || (name.startsWith("_") && !name.includes("="));
  return path.endsWith("_$folder$") || path.split("/").some(hidden);
}

/** What systems, editors and transfers leave in any folder. */
const SYSTEM_FILES = [
  /^(thumbs\.db|ehthumbs\.db|desktop\.ini|icon\r)$|^~\$|:Zone\.Identifier$/i,
  /\.(crc|md5|sha\d+|checksum|dvc)$|^(md5|sha\d+|check)sums?(\.txt)?$/i,
];

/** What exporters and people put beside a table. Any of it could be a document in a collection of texts. */
const COMPANIONS = [
  // Athena, Redshift, S3 Inventory, and the exports of DynamoDB and RDS.
  /\.metadata$|^[^.]*manifest$|\.manifest$|^manifest(-summary|-files)?\.json$|^export_(tables_)?info_.*\.json$/i,
  /^([\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|\d{8}_\d{6}_\d{5}_\w{5})-manifest\.csv$/,
  // Descriptions of a data set: Frictionless, Kaggle, CSVW, Hugging Face, GDAL, ODBC and UCI.
  /^(datapackage|dataset-metadata|dataset_infos?|dataset_dict)\.json$|\.[ct]sv-metadata\.json$|\.(csvt|names)$|^schema\.ini$/i,
  /^(read[-_ ]?me|licen[cs]e|copying|notice|citation|changelog)([-_ ]\w+)?\.(txt|md|rst|cff)$|^(readme|licen[cs]e|copying|notice)$/i,
  // Backups and unfinished copies.
  /\.\w+(~|\.(bak|orig|swp|tmp|part|partial|crdownload|_COPYING_))$/i,
];

/** Documents, images and code, which are skipped only beside files that are named as a table's. */
const DOCUMENTS = /\.(md|rst|pdf|docx?|pptx?|html?|png|jpe?g|gif|svg|py|ipynb|r|sql|sh|ya?ml|toml)$/i;

/** Hidden names that tools are known to give to files of a table's format. */
const KNOWN_HIDDEN = /(^|\/)(\.|_(temporary|staging|bad_rows|checkpoint|metadata|manifest|schema|_MACOSX))/;

const MAX_NAMES = 3;

/** The first few of some files, for a message. */
export function describeFiles(files: readonly Pick<InputFile, "path">[]): string {
  const names = files.slice(0, MAX_NAMES).map(({ path }) => path);
  return names.join(", ") + (files.length > MAX_NAMES ? ` and ${files.length - MAX_NAMES} more` : "");
}

/** A folder in which DVC has not fetched a file would give part of the table. */
function checkFetched(files: readonly InputFile[]): void {
  const uris = files.map(({ uri }) => uri);
  const present = new Set(uris);
  for (const target of uris.filter((uri) => uri.endsWith(".dvc")).map((uri) => uri.slice(0, -".dvc".length))) {
    if (!present.has(target) && !uris.some((uri) => uri.startsWith(`${target}/`))) throw notFetched(target);
  }
}

/** The error for data of which there is only DVC's pointer. */
export function notFetched(uri: string): PipefitError {
  return new PipefitError(`${uri} is missing, and only its DVC pointer ${uri}.dvc is there. Fetch it with dvc pull.`);
}

/** The data among the files of a folder or glob, and warnings that name the rest. `format` is the user's, if given. */
export function separateSideFiles(
  location: string,
  files: readonly InputFile[],
  format?: string,
): { data: InputFile[]; warnings: string[] } {
  const visible = files.filter(({ path }) => !isHidden(path));
  checkFetched(visible);
  const texts = /^(whole)?text$/i.test(format ?? "");
  const matches = (patterns: readonly RegExp[], { path }: InputFile): boolean =>
    patterns.some((pattern) => pattern.test(posix.basename(path)));
  const known = texts ? SYSTEM_FILES : [...SYSTEM_FILES, ...COMPANIONS];
  const tabular = !texts && visible.some((file) => formatByName(file) && !matches(known, file));
  const patterns = tabular ? [...known, DOCUMENTS] : known;
  const side = new Set(visible.filter((file) => matches(patterns, file)));
  // If nothing else is there, these files are the requested data.
  if (side.size === visible.length) side.clear();
  const data = visible.filter((file) => !side.has(file));

  const warnings: string[] = [];
  const named = [...side].filter(({ size }) => size > 0);
  if (named.length > 0) {
    warnings.push(
      `${location}: skipped ${describeFiles(named)}, which ${named.length === 1 ? "is" : "are"} not data, judging by name. ` +
        "To read such a file, rename it or give its own path.",
    );
  }
  const formats = new Set(data.map(formatByName));
  const doubtful = files.filter(
    (file) =>
      file.size > 0 &&
      isHidden(file.path) &&
      !KNOWN_HIDDEN.test(file.path) &&
      formatByName(file) &&
      formats.has(formatByName(file)),
  );
  if (doubtful.length > 0) {
    warnings.push(
      `${location}: skipped ${describeFiles(doubtful)}, as Spark skips names that begin with "_". To read such a file, rename it.`,
    );
  }
  return { data, warnings };
}
