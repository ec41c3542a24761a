"""Compresses each file of a folder with the reference Zstandard library, at several levels and as a stream."""

import sys
from pathlib import Path

import pyarrow as pa

for path in sorted(Path(sys.argv[1]).iterdir()):
    data = path.read_bytes()
    for level in (-5, 1, 3, 9, 19):
        Path(f"{path}.{level}.zst").write_bytes(pa.Codec("zstd", level).compress(data, asbytes=True))
    # A stream has no size in its header, and its small blocks reuse the tables of earlier ones.
    with pa.CompressedOutputStream(f"{path}.stream.zst", "zstd") as stream:
        for start in range(0, len(data), 700):
            stream.write(data[start : start + 700])
            stream.flush()
