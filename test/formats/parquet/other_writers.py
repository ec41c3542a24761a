"""Fill a folder with what pyarrow, pandas, Polars and DuckDB write: python other_writers.py FOLDER."""

import os
import random
import sys
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq

os.chdir(sys.argv[1])
random.seed(1)
ROWS = 120


def values(make, rows=ROWS):
    return [None if random.random() < 0.2 else make() for _ in range(rows)]


def column(kind, make):
    return pa.array(values(make), kind)


def whole(bits, signed=True):
    low = -(2 ** (bits - 1)) if signed else 0
    return lambda: random.choice([low, low + 2**bits - 1, 0, 1, low + random.getrandbits(bits)])


def real():
    return random.choice([0.0, -0.0, float("inf"), float("nan"), 1e-6, random.gauss(0, 100), random.random()])


def word():
    return random.choice(["", "a", "prefix", "prefixé", "a string that is too long to lie in its view"]) * random.randint(0, 2)


def digits(count):
    return lambda: Decimal(f"{random.randrange(1 - 10**count, 10**count)}e-2")


def several(make):
    return lambda: values(make, random.randint(0, 3))


flat = {
    "bool": column(pa.bool_(), lambda: random.random() < 0.5),
    **{f"i{bits}": column(getattr(pa, f"int{bits}")(), whole(bits)) for bits in (8, 16, 32, 64)},
    **{f"u{bits}": column(getattr(pa, f"uint{bits}")(), whole(bits, False)) for bits in (8, 16, 32, 64)},
    "f32": column(pa.float32(), real),
    "f64": column(pa.float64(), real),
    "string": column(pa.string(), word),
    "binary": column(pa.binary(), lambda: random.randbytes(random.randint(0, 5))),
    "category": column(pa.string(), word).dictionary_encode(),
    **{f"d{count}": column(pa.decimal128(count, 2), digits(count)) for count in (4, 15, 38)},
    "date": column(pa.date32(), lambda: random.randint(-50_000, 50_000)),
    **{f"at_{unit}": column(pa.timestamp(unit), whole(42)) for unit in ("ms", "us", "ns")},
    "zoned": column(pa.timestamp("us", "UTC"), whole(50)),
    "time": column(pa.time64("us"), lambda: random.randrange(86_400 * 10**6)),
}
point = pa.struct({"x": pa.float64(), "tags": pa.list_(pa.string())})
nested = {
    "list": column(pa.list_(pa.int64()), several(whole(64))),
    "lists": column(pa.list_(pa.list_(pa.string())), several(several(word))),
    "points": column(pa.list_(point), several(lambda: {"x": real(), "tags": values(several(word), 1)[0]})),
    "map": column(pa.map_(pa.string(), pa.int32()), lambda: [(key, values(whole(32), 1)[0]) for key in "ab"]),
}
rare = {
    "null": pa.nulls(ROWS),
    "f16": column(pa.float32(), real).cast(pa.float16()),
    "large": column(pa.large_string(), word),
    "view": column(pa.string_view(), word),
    "large_list": column(pa.large_list(pa.float32()), several(real)),
    "pair": pa.array([[real(), real()] for _ in range(ROWS)], pa.list_(pa.float32(), 2)),
    "fixed": column(pa.binary(3), lambda: random.randbytes(3)),
    "d70": column(pa.decimal256(70, 2), digits(70)),
    "seconds": column(pa.timestamp("s"), whole(32)),
    "time_ms": column(pa.time32("ms"), lambda: random.randrange(86_400_000)),
    "time_ns": column(pa.time64("ns"), lambda: random.randrange(86_400 * 10**9)),
    "duration": column(pa.duration("us"), whole(50)),
}
common = pa.table({**flat, **nested})
everything = pa.table({**flat, **nested, **rare})
extensions = pa.table({"uuid": column(pa.binary(16), lambda: random.randbytes(16)).cast(pa.uuid()), "json": column(pa.json_(), lambda: "{}")})

small_pages = {"data_page_size": 64, "write_batch_size": 16, "row_group_size": 50, "write_page_checksum": True}
for at, codec in enumerate(["none", "snappy", "gzip", "brotli", "zstd", "lz4"]):
    version = {"data_page_version": f"{1 + at % 2}.0", "use_dictionary": at % 3 > 0}
    pq.write_table(everything, f"pyarrow-{codec}.parquet", compression=codec, **version, **small_pages)
pq.write_table(everything, "pyarrow-full-dictionary.parquet", dictionary_pagesize_limit=32, **small_pages)
pq.write_table(common, "pyarrow-spark.parquet", flavor="spark", use_compliant_nested_type=False)
pq.write_table(common.drop_columns("at_ns"), "pyarrow-1.0.parquet", version="1.0", store_decimal_as_integer=True)
pq.write_table(extensions, "pyarrow-extensions.parquet")
pq.write_table(everything.slice(0, 0), "pyarrow-empty.parquet")
for encoding, names in {
    "DELTA_BINARY_PACKED": ["i8", "i32", "i64", "u32", "u64", "date", "at_ms"],
    "DELTA_LENGTH_BYTE_ARRAY": ["string", "binary"],
    "DELTA_BYTE_ARRAY": ["string", "binary", "fixed", "d38"],
    "BYTE_STREAM_SPLIT": ["f16", "f32", "f64", "i32", "i64", "fixed", "d15"],
    "RLE": ["bool"],
}.items():
    table = pa.concat_tables([everything.select(names)] * 4)
    pq.write_table(table, f"pyarrow-{encoding}.parquet", use_dictionary=False, column_encoding=encoding)

frame = pd.DataFrame({"n": [1, None, 3], "kind": pd.Categorical(["a", None, "a"]), "none": None}, index=["x", "y", "z"])
frame.assign(at=pd.to_datetime(["2024-02-29 01:02:03.000000004", None, "1960-01-01 00:00:00.0"])).to_parquet("pandas.parquet")
pl.from_arrow(common).write_parquet("polars.parquet")
pl.from_arrow(common).write_parquet("polars-lz4.parquet", compression="lz4", row_group_size=40)
for version in ("v1", "v2"):
    extra = "'550e8400-e29b-41d4-a716-446655440000'::uuid u, 'b'::enum('a', 'b') e, 2::hugeint h, range r"
    duckdb.sql(f"copy (select common.*, {extra} from common, range(3)) to 'duckdb-{version}.parquet' (parquet_version {version})")

os.mkdir("more")
duckdb.sql("copy (select interval '14 months 3 days 4.5 seconds' span) to 'more/interval.parquet'")
keys = {"city": ["Côte d'Or", "a/b=c %20", None], "year": [2023, 2024, 2024]}
parts = pa.table({"id": [0, 1, 2], **keys})
pq.write_to_dataset(parts, "more/hive-pyarrow", partition_cols=list(keys))
pl.from_arrow(parts).write_parquet("more/hive-polars", partition_by=list(keys))
duckdb.sql("copy parts to 'more/hive-duckdb' (format parquet, partition_by (city, year))")

many = 30_000
ids = pa.table({"id": range(many), "name": [f"n{row % 999}" for row in range(many)], "items": [[row] * (row % 4) for row in range(many)]})
pq.write_table(ids, "more/tiny-groups.parquet", row_group_size=100)
feather.write_feather(everything, "more/everything.arrow", compression="uncompressed", chunksize=50)
