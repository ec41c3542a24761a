/** Table formats: those in which a log or a catalog, not the folder, says which files and rows are current. */

/** How to recognize one table format. */
export interface TableFormat {
  /** The name with its indefinite or definite article, for messages. */
  readonly name: string;
  /** Matches the path of a file that only such a table has, from the slash after the table's root. */
  readonly marker: RegExp;
  /** The folders, below the root, that hold its log and no data. */
  readonly logFolders: readonly string[];
  /** Matches the path from the root to each folder of its data, with a slash after every name. */
  readonly dataFolder: RegExp;
  /** Matches the names of the files that its log accounts for. */
  readonly dataFile: RegExp;
  /** How to get the current rows as plain files. */
  readonly remedy: string;
}

const ANY = /^/;
const COLUMNAR = /\.(parquet|orc|avro)$|^[^.]+$/i;
const PARTITIONS = /^([^/=]+=[^/]*\/)*$/;

const exportWith = (tools: string): string =>
  `Export its current rows to a new Parquet folder with ${tools}, and read that.`;

/** A table with two logs, as Delta's UniForm writes it, is identified by the first format that matches. */
export const TABLE_FORMATS: readonly TableFormat[] = [
  {
    name: "a Delta Lake table",
    marker: /\/_delta_log\//,
    logFolders: ["_delta_log"],
    // With column mapping, data lies in folders of two random characters.
    dataFolder: /^([^/=]+=[^/]*\/|\w\w\/)*$/,
    dataFile: COLUMNAR,
    remedy: exportWith("Spark, DuckDB or the deltalake package"),
  },
  {
    name: "an Apache Hudi table",
    marker: /\/\.hoodie(\/|_partition_metadata)/,
    logFolders: [".hoodie"],
    dataFolder: ANY,
    dataFile: /\.(parquet|orc|hfile)$/i,
    remedy: exportWith("Spark or Hudi's snapshot exporter"),
  },
  {
    name: "an Apache Iceberg table",
    marker:
      /\/metadata\/((v\d+|\d+-[^/]+?)(\.gz)?\.metadata\.json(\.gz)?|version-hint\.text|snap-\d[^/]*\.avro|[\da-f-]{36}-m\d+\.avro)$/,
    logFolders: ["metadata"],
    dataFolder: /^data\/|^([^/=]+=[^/]*\/)*$/,
    dataFile: COLUMNAR,
    remedy: exportWith("Spark, DuckDB, Athena or PyIceberg"),
  },
  {
    name: "an Apache Paimon table",
    marker: /\/(snapshot\/(snapshot-\d+|LATEST|EARLIEST)|schema\/schema-\d+)$/,
    logFolders: ["snapshot", "schema", "manifest", "index"],
    dataFolder: /^([^/=]+=[^/]*\/)*(bucket-\w+\/)?$/,
    dataFile: ANY,
    remedy: exportWith("Spark or Flink"),
  },
  {
    name: "a Hive ACID table",
    marker:
      /\/(base_(\d{7}|0\d{7,})|(delete_)?delta_(\d{7}_\d{7}|0\d{7,}_\d+)(_\d+)?)(_v\d+)?\/[^/]+$|\/(base|(delete_)?delta)(_v?\d+)+\/bucket_\d+(_\d+)?$/,
    logFolders: [],
    dataFolder: /^(base|(delete_)?delta)_[^/]+\/$/,
    dataFile: ANY,
    remedy: exportWith("Hive or Trino"),
  },
  {
    name: "the output of a Spark Structured Streaming query",
    marker: /\/_spark_metadata\//,
    logFolders: ["_spark_metadata"],
    dataFolder: PARTITIONS,
    dataFile: ANY,
    remedy: `${exportWith("Spark")} If no batch ever failed, a glob of its part files reads the same rows.`,
  },
  {
    name: "a Lance dataset",
    marker: /\/(_versions\/\d+\.manifest|data\/[^/]+\.lance)$/,
    logFolders: ["_versions"],
    dataFolder: /^(data\/)?$/,
    dataFile: /\.lance$/,
    remedy: exportWith("the lance package"),
  },
  {
    name: "a DuckLake table",
    marker: /(\/[^/=]+=[^/]*)*\/ducklake-[\da-f-]{36}(-delete)?\.(parquet|puffin)$/,
    logFolders: [],
    dataFolder: PARTITIONS,
    dataFile: COLUMNAR,
    remedy: exportWith("DuckDB"),
  },
  {
    name: "an Apache CarbonData table",
    marker: /\/Metadata\/tablestatus[^/]*$/,
    logFolders: ["Metadata"],
    dataFolder: /^Fact\/|^([^/=]+=[^/]*\/)*$/,
    dataFile: /\.(carbon\w+|parquet|orc)$/,
    remedy: exportWith("Spark"),
  },
];
