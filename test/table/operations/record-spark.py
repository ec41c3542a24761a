"""Records what Spark's groupBy, fillna, dropna and union make of a small table of odd values, in spark.json.

Run it with pyspark installed, after adding a case.
"""

import json
from pathlib import Path

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession
from pyspark.sql.functions import expr

TYPES = {"y": "tinyint", "i": "int", "l": "bigint", "f": "float", "x": "double", "m": "decimal(5,2)", "b": "boolean",
         "s": "string", "n": "string", "d": "date", "ts": "timestamp"}
ROWS = [
    ["1", "7", "9007199254740993", "0.1", "-0.0", "1.50", "true", "a", "1", "2024-02-29", "2024-02-29 13:05:09.12"],
    ["127", None, "-3", "NaN", "NaN", "-2.25", None, "A", "12", None, "1969-12-31 23:59:59"],
    [None, "2147483647", None, "2.5", "0", None, "false", None, "-3", "1970-01-01", None],
    ["127", "7", "5", None, "Infinity", "999.99", "true", "a", None, "2024-02-29", None],
    [None, None, None, "NaN", None, None, None, "", None, None, None],
    [None] * 11,
]
COLUMNS = [f"CAST({name} AS {kind}) AS {name}" for name, kind in TYPES.items()]
NESTED = ["array(i, y) AS a", "named_struct('p', i, 'q', s) AS r", "NULL AS z"]

CASES = [
    *(["agg", [key], ["count(*)"]] for key in "y f x m b s d ts a r z S".split()),
    ["agg", ["b", "s"], ["count(i)", "count(x)", "count(z)", "count(NULL)", "count(1)"]],
    *(["agg", keys, [f"{name}({column})" for column in "y i l f x m n z".split()]]
      for name in ["sum", "avg"] for keys in [[], ["s"]]),
    *(["agg", ["b"], [f"{name}({column})" for column in "y l f m b s d ts a r z".split()]] for name in ["min", "max"]),
    *(["agg", [], [item]] for item in ["mean(i)", "SUM(I)", "sum(i * 0.5)", "max(r.p)", "sum(CAST(b AS INT))", "max(x)",
                                       "sum(b)", "sum(s)", "avg(d)", "sum(a)"]),
    *([name, ["b"], ["i", "m"]] for name in ["sum", "mean", "avg", "min", "max"]),
    ["count", ["b"], []],
    ["sum", ["y"], []],
    ["agg", ["b"], {"m": "mean"}],
    ["agg", ["b"], {"*": "count"}],
    *(["fillna", value, None] for value in [0, -1.75, 300, True, "it's", "5"]),
    *(["fillna", 2, subset] for subset in [["X", "s"], "i", [], ["nope"], ["r.p"]]),
    *(["fillna", {name: value}, None] for name, value in [
        ("i", 2.9), ("i", "4"), ("i", "old"), ("i", True), ("x", False), ("f", "1.5"), ("f", 0.1), ("m", 1.005),
        ("m", 1000), ("b", 1), ("b", "no"), ("s", 2.5), ("s", True), ("d", "2000-01-02"), ("d", 1), ("ts", "2000-01-02"),
        ("ts", 60), ("z", 1), ("a", 1), ("nope", 1), ("I", 1)]),
    *(["dropna", options] for options in [
        {}, {"how": "all"}, {"thresh": 0}, {"thresh": 4}, {"thresh": 11, "how": "all"}, {"subset": ["F"]},
        {"subset": "s"}, {"subset": ["f", "x"], "how": "all"}, {"subset": ["i", "i"], "thresh": 2}, {"subset": []},
        {"subset": [], "how": "all"}, {"subset": ["a", "r"]}, {"subset": ["r.p"]}, {"subset": ["nope"]}]),
    *(["union", [f"{left} AS v"], [right]] for left, right in [
        ("y", "l"), ("y", "f"), ("i", "f"), ("f", "x"), ("m", "i"), ("m", "l"), ("m", "f"), ("i", "n"), ("n", "x"),
        ("n", "m"), ("s", "i"), ("i", "b"), ("d", "ts"), ("d", "CAST(d AS STRING)"), ("CAST(b AS STRING)", "b"),
        ("d", "i"), ("z", "a"), ("a", "array(x)"), ("a", "array(n)"), ("a", "i"),
        ("r", "named_struct('P', x, 'q', s)"), ("r", "named_struct('u', i, 'w', s)"),
        ("CAST(m AS DECIMAL(38,30))", "l")]),
    ["union", ["i", "s"], ["i"]],
    ["unionByName", ["i", "s"], ["n AS S", "x AS i"]],
    ["unionByName", ["i", "s"], ["i", "n"]],
    ["unionByName", ["r"], ["named_struct('q', s, 'p', i) AS r"]],
]


def result(table, method, first, second=None):
    if method == "fillna":
        return table.fillna(first, second)
    if method == "dropna":
        return table.dropna(**first)
    if method.startswith("union"):
        return getattr(table.selectExpr(*first), method)(table.selectExpr(*second))
    if method == "agg":
        return table.groupBy(*first).agg(*([second] if isinstance(second, dict) else map(expr, second)))
    return getattr(table.groupBy(*first), method)(*second)


def outcome(table, case):
    try:
        found = result(table, *case)
        rows = found.selectExpr(*(f"CAST(`{name}` AS STRING)" for name in found.columns)).collect()
        return {"schema": [f"{name} {kind}" for name, kind in found.dtypes], "rows": [list(row) for row in rows]}
    except (Py4JJavaError, PySparkException):
        return None


def main():
    spark = (SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
             .config("spark.driver.bindAddress", "127.0.0.1").config("spark.driver.host", "127.0.0.1")
             .config("spark.sql.session.timeZone", "UTC").config("spark.sql.shuffle.partitions", "1")
             .config("spark.sql.adaptive.enabled", "false").config("spark.sql.codegen.wholeStage", "false")
             .config("spark.python.sql.dataFrameDebugging.enabled", "false").getOrCreate())
    spark.sparkContext.setLogLevel("OFF")
    values = ", ".join(f"({', '.join('NULL' if cell is None else repr(cell) for cell in row)})" for row in ROWS)
    text = spark.sql(f"SELECT * FROM VALUES {values} AS t({', '.join(TYPES)})")
    table = text.selectExpr(*COLUMNS).selectExpr("*", *NESTED)
    dump = lambda value: json.dumps(value, separators=(",", ":"))
    source = {"rows": [dict(zip(TYPES, row)) for row in ROWS], "columns": COLUMNS, "nested": NESTED}
    cases = ",\n".join(dump([case, outcome(table, case)]) for case in CASES)
    target = Path(__file__).parents[2] / "fixtures" / "operations" / "spark.json"
    target.write_text(f'{{"spark":"{spark.version}",\n"source":{dump(source)},\n"cases":[\n{cases}\n]}}\n')


main()
