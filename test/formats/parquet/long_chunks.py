"""Writes row groups that take several requests and several steps to decode. long-chunks.test.ts has the same formulas."""

import sys

import pyarrow as pa
import pyarrow.parquet as pq

rows = range(300_001)
table = pa.table(
    {
        "distinct": [row * 2654435761 % 2**32 / 7 for row in rows],
        "lateRepeat": pa.array([5 if row == 70_000 else row for row in rows], pa.float32()),
        "lateNulls": [None if row > 50_000 and row % 11 == 0 else row % 1000 / 3 for row in rows],
        "earlyNulls": pa.array([None if row < 45_000 else -row for row in rows], pa.int32()),
    }
)
for name, options in {
    "small": {"data_page_size": 8000, "write_page_checksum": True},
    "large": {"max_rows_per_page": 10**6, "use_dictionary": False, "compression": "zstd"},
    "v2": {"data_page_version": "2.0", "compression": "none", "write_page_checksum": True},
}.items():
    pq.write_table(table, f"{sys.argv[1]}/{name}.parquet", **options)
