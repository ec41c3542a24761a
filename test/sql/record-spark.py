"""Records what Spark makes of test/fixtures/expressions/cases.sql on a seeded table of odd values.

Run it with pyspark installed, after adding a case. Each row is evaluated by itself, since one may fail.
"""

import json
import os
import random
import sys
from pathlib import Path

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

FOLDER = Path(__file__).parents[1] / "fixtures" / "expressions"
ROWS = 20

# A column's type, and the values that it must hold, as text. The rest of its rows repeat some of them.
COLUMNS = {
    "y": ("tinyint", [None, "0", "1", "-1", "127", "-128", "7"]),
    "i": ("int", [None, "0", "1", "-1", "2", "-7", "15", "25", "1250", "2147483647", "-2147483648", "16777217"]),
    "k": ("int", [None, "0", "1", "2", "3", "-1", "-2", "5"]),
    "l": ("bigint", [None, "0", "3", "-3", "45", "9007199254740993", "9007199254740992", "9223372036854775807",
                     "-9223372036854775808", "3000000000", "-1700000000"]),
    "f": ("float", [None, "0", "0.1", "-2.5", "16777216", "NaN", "Infinity", "3.25", "1e-5"]),
    "x": ("double", [None, "0", "-0.0", "0.5", "-2.5", "2.5", "1.005", "2.675", "1e7", "1e-4", "1e300", "NaN",
                     "Infinity", "-Infinity", "3", "-1", "123456.789", "9007199254740992", "0.285"]),
    "z": ("double", [None, "0", "1", "-1", "2", "0.25", "NaN", "-3.5", "10"]),
    "m": ("decimal(10,2)", [None, "0.00", "1.50", "-2.50", "0.05", "99999999.99", "-0.01", "12.35", "3.00"]),
    "w": ("decimal(38,10)", [None, "0", "1.0000000001", "-7.5", "9999999999999999999999999999.9999999999", "3"]),
    "b": ("boolean", [None, "true", "false"]),
    "c": ("boolean", [None, "true", "false"]),
    "s": ("string", [None, "", " ", "abc", "ABC", "  a b  ", "a,b,,c,", "Straße", "😀é😀", "50%", "a_b", "a\nb",
                     "it's", "a\\b", "hello wORLD", "İΣ", "\uffee", "\tab\t", "abcabc"]),
    "t": ("string", [None, "", "a", "b", "abc", ",", "😀", "a%", "_b_", "bc"]),
    "n": ("string", [None, "1", " 12 ", "-3", "+4", "1.5", "1e3", "", "abc", "NaN", "-inf", "2147483648", "1d", ".5",
                     "5.", "0x10", "1,000", "true", "N", "0"]),
    "u": ("string", [None, "2024-02-29", "2023-02-29", "2024-1-5", "2024", "2024-03", " 2024-03-01 ", "2024-03-01T10",
                     "2024-03-01 10:20:30.123456789", "2024-03-01T23:20:30+02:00", "2024-03-01 10:20:30Z",
                     "2024-03-01 junk", "01/02/2024", "20240301", "2024-03-01 24:00:00", "1969-12-31 23:59:59.5",
                     "2024-03-01 1:2:3", "2024-03-01 10:20:30 UTC", "2024-07-01 10:20:30 Europe/Paris", ""]),
    "d": ("date", [None, "1970-01-01", "2024-02-29", "2023-01-31", "1969-12-31", "2021-01-03", "2020-12-31",
                   "1900-03-01", "2024-12-30", "0099-06-15"]),
    "e": ("date", [None, "2024-03-31", "2000-02-29", "2023-02-28", "1970-01-01"]),
    "ts": ("timestamp", [None, "1970-01-01T00:00:00Z", "2024-02-29T13:05:09.12Z", "1969-12-31T23:59:59.999999Z",
                         "2023-01-31T00:30:00Z", "2021-01-03T12:00:00Z", "2038-01-19T03:14:08Z"]),
    "a": ("array<int>", [None, "[]", "[1]", "[3,1,2]", "[1,null,1]", "[null]", "[5,5,2,0]"]),
    "words": ("array<string>", [None, "[]", '["a"]', '["b","a",null]', '["","😀","abc"]']),
    "r": ("struct<p:int,q:string>", [None, '{"p":1,"q":"a"}', '{"p":null,"q":"b"}', '{"p":-2,"q":null}']),
    "dict": ("map<string,int>", [None, "{}", '{"a":1,"b":null}', '{"abc":7}']),
    "two words": ("int", [None, "1", "2"]),
}


def table():
    draws = random.Random(7)
    columns = {}
    for name, (kind, values) in COLUMNS.items():
        cells = (values * ROWS)[:ROWS]
        draws.shuffle(cells)
        columns[name] = {"type": kind, "values": cells}
    return columns


def typed(name, kind):
    return (f"from_json(`{name}`, '{kind}')" if "<" in kind else f"CAST(`{name}` AS {kind})") + f" AS `{name}`"


def main():
    os.environ["PYSPARK_PYTHON"] = sys.executable
    spark = (SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
             .config("spark.driver.bindAddress", "127.0.0.1").config("spark.driver.host", "127.0.0.1")
             .config("spark.sql.session.timeZone", "UTC").config("spark.sql.alwaysInlineCommonExpr", "true")
             .config("spark.python.sql.dataFrameDebugging.enabled", "false").getOrCreate())
    spark.sparkContext.setLogLevel("OFF")
    columns = table()
    text = spark.createDataFrame(list(zip(*(column["values"] for column in columns.values()))),
                                 ", ".join(f"`{name}` string" for name in columns))
    frame = text.selectExpr(*(typed(name, column["type"]) for name, column in columns.items())).localCheckpoint()
    rows = list(frame._jdf.queryExecution().executedPlan().executeCollect())
    catalyst = spark._jvm.org.apache.spark.sql.catalyst.expressions
    bind, attributes = catalyst.BindReferences.bindReference, catalyst.package.AttributeSeq

    def cell(expression, row):
        try:
            value = expression.eval(row)
            return value if value is None else value.toString()
        except (Py4JJavaError, PySparkException):
            return False

    def outcome(case):
        try:
            field = frame.selectExpr(case).schema[0]
        except (Py4JJavaError, PySparkException):
            return None
        found = {"name": field.name, "type": field.dataType.simpleString()}
        try:
            plan = frame.selectExpr(f"CAST(({case}\n) AS STRING) AS v")._jdf.queryExecution().optimizedPlan()
        except (Py4JJavaError, PySparkException):
            return {**found, "values": [False]}
        expression = bind(plan.projectList().head(), attributes(plan.child().output()), False)
        return {**found, "values": [cell(expression, row) for row in (rows[:1] if expression.foldable() else rows)]}

    target = FOLDER / "spark.json"
    before = json.loads(target.read_text()) if target.exists() else {}
    known = before["cases"] if before.get("spark") == spark.version and before.get("table") == columns else {}
    cases = [line for line in (FOLDER / "cases.sql").read_text().splitlines() if line and not line.startswith("--")]
    dump = lambda value: json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    lines = lambda pairs: ",\n".join(f"{dump(key)}:{dump(value)}" for key, value in pairs)
    results = lines((case, known[case] if case in known else outcome(case)) for case in dict.fromkeys(cases))
    target.write_text(f'{{"spark":"{spark.version}",\n"table":{{\n{lines(columns.items())}\n}},\n"cases":{{\n{results}\n}}}}\n')


main()
