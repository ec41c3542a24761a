"""Print pyarrow's values for each Parquet or Arrow file named, as one line of JSON, in a form that loses nothing."""

import json
import struct
import sys
import uuid

import pyarrow as pa
import pyarrow.parquet as pq

NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


def time_text(nanoseconds):
    seconds, fraction = divmod(nanoseconds, 10**9)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:09}".rstrip("0").rstrip(".")


def exact(scalar):
    kind, types = scalar.type, pa.types
    if not scalar.is_valid:
        return None
    if kind == pa.uuid():
        return str(uuid.UUID(bytes=scalar.value.as_py()))
    if isinstance(kind, pa.BaseExtensionType) or types.is_dictionary(kind):
        return exact(scalar.value)
    if types.is_struct(kind):
        return [exact(scalar[at]) for at in range(kind.num_fields)]
    if types.is_nested(kind):
        return [exact(item) for item in scalar.values]
    if types.is_timestamp(kind):
        return str(scalar.value * NANOSECONDS[kind.unit])
    if types.is_time(kind):
        return time_text(scalar.value * NANOSECONDS[kind.unit])
    if types.is_date(kind) or types.is_duration(kind):
        return str(scalar.value)
    value = scalar.as_py()
    if types.is_floating(kind):
        return "NaN" if value != value else struct.pack(">d", value).hex()
    if types.is_decimal(kind):
        return f"{value:f}"
    if isinstance(value, bytes):
        return value.hex()
    return value if isinstance(value, bool) else str(value)


def read_table(path):
    if not path.endswith((".arrow", ".arrows", ".feather")):
        return pq.read_table(path, coerce_int96_timestamp_unit="us", page_checksum_verification=True)
    table = (pa.ipc.open_stream if path.endswith(".arrows") else pa.ipc.open_file)(path).read_all()
    table.validate(full=True)
    return table


def values_of(path):
    try:
        table = read_table(path)
    except (pa.ArrowException, OSError) as error:
        return {"error": str(error)}
    return {name: [exact(scalar) for scalar in column] for name, column in zip(table.column_names, table.columns)}


if __name__ == "__main__":
    for path in sys.argv[1:]:
        print(json.dumps(values_of(path)))
