"""Write Arrow files with pyarrow, pandas and Polars into the folder named. Those in refused/ cannot be read."""

import datetime
import decimal
import os
import random
import struct
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather as feather

os.chdir(sys.argv[1])
os.mkdir("refused")
random.seed(1)
ROWS = 120


def column(kind, make):
    return pa.array([None if random.random() < 0.2 else make() for _ in range(ROWS)], kind)


def word():
    return random.choice(["", "a", "été", "a string too long to be stored in its view"]) * random.randrange(3)


def several(make):
    return lambda: [make() for _ in range(random.randrange(4))]


def write_stream(path, schema, batches, **options):
    with pa.ipc.new_stream(path, schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        for batch in batches:
            writer.write_batch(batch)


common = pa.table({
    "bool": column(pa.bool_(), lambda: random.random() < 0.5),
    "i8": column(pa.int8(), lambda: random.randrange(-128, 128)),
    "u64": column(pa.uint64(), lambda: random.getrandbits(64)),
    "f32": column(pa.float32(), random.random),
    "string": column(pa.string(), word),
    "kind": column(pa.string(), word).dictionary_encode(),
    "binary": column(pa.binary(), lambda: random.randbytes(random.randrange(20))),
    "decimal": column(pa.decimal128(12, 2), lambda: decimal.Decimal(random.randrange(-10**9, 10**9)) / 100),
    "date": column(pa.date32(), lambda: random.randrange(-9999, 99999)),
    "at": column(pa.timestamp("ms", "UTC"), lambda: random.getrandbits(40)),
    "time": column(pa.time64("ns"), lambda: random.randrange(86_400 * 10**9)),
    "lists": column(pa.list_(pa.list_(pa.string())), several(several(word))),
    "point": column(pa.struct({"x": pa.float64(), "tag": pa.string()}), lambda: {"x": random.random(), "tag": word()}),
    "pair": column(pa.list_(pa.float32(), 2), lambda: [random.random(), 1]),
    "null": pa.nulls(ROWS),
    "last": column(pa.int64(), lambda: random.getrandbits(62)),
})
rare = {
    "view": column(pa.string_view(), word),
    "large": column(pa.large_string(), word),
    "f16": column(pa.float32(), random.random).cast(pa.float16()),
    "fixed": column(pa.binary(3), lambda: random.randbytes(3)),
    "d32": column(pa.decimal32(5, 1), lambda: decimal.Decimal(random.randrange(-9999, 9999)) / 10),
    "map": column(pa.map_(pa.string(), pa.int32()), lambda: [("a", 1), ("b", None)]),
    "kinds": column(pa.list_(pa.string()), several(word)).cast(pa.list_(pa.dictionary(pa.int8(), pa.string()))),
}
everything = pa.table({**rare, **dict(zip(common.column_names, common.columns))})
# Its buffers take many LZ4 blocks, some linked to earlier ones and some stored uncompressed.
long = pa.table({"text": [f"row {row % 977} of many" for row in range(20_000)], "noise": [random.getrandbits(64) for _ in range(20_000)]},
                pa.schema({"text": pa.string(), "noise": pa.uint64()}))

for codec in ["uncompressed", "lz4", "zstd"]:
    feather.write_feather(everything, f"pyarrow-{codec}.feather", compression=codec, chunksize=50)
    feather.write_feather(long, f"pyarrow-long-{codec}.feather", compression=codec)
    pl.from_arrow(common).write_ipc(f"polars-{codec}.arrow", compression=codec)
    pl.from_arrow(common).write_ipc_stream(f"polars-{codec}.arrows", compression=codec)
pl.from_arrow(long).write_ipc("polars-long.arrow", compression="lz4")
feather.write_feather(everything.slice(0, 0), "empty.feather")
write_stream("pyarrow.arrows", everything.schema, everything.to_batches(7), compression="lz4")
write_stream("legacy.arrows", common.schema, common.to_batches(50), use_legacy_format=True)
pd.DataFrame({
    "n": [1, None, 3],
    "name": ["x", None, "z"],
    "kind": pd.Categorical(["a", None, "a"]),
    "at": [datetime.datetime(2024, 2, 29, 1, 2, 3), None, datetime.datetime(1960, 1, 1)],
}).to_feather("pandas.feather")

# The second dictionary extends the first, and the third replaces it.
changing = [
    pa.record_batch({"kind": pa.DictionaryArray.from_arrays(pa.array([len(entries) - 1, 0], pa.int8()), entries)})
    for entries in (["a", "b"], ["a", "b", "c"], ["x", "y"])
]
write_stream("dictionaries.arrows", changing[0].schema, changing, emit_dictionary_deltas=True)

union = pa.UnionArray.from_sparse(pa.array([0, 1], pa.int8()), [pa.array([1, 2]), pa.array(["a", "b"])])
feather.write_feather(pa.table({"either": union, "id": [7, 8]}), "refused/union.feather")
feather.write_feather(pa.table({"x": pa.array([[1]], pa.list_view(pa.int8()))}), "refused/list-view.feather")
feather.write_feather(pa.table({"x": pa.RunEndEncodedArray.from_arrays([2], [1])}), "refused/run-ends.feather")
with open("refused/version-1.feather", "wb") as file:
    file.write(b"FEA1" + struct.pack("<II", 0, 0) + b"FEA1")
