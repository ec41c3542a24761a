"""One workload in Spark: with_spark.py NAME PIPELINE_FILE TABLE OUT."""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import clock
from pyspark import ml
from pyspark.sql import SparkSession

by_uid: dict[str, Any] = {}


def build(node: dict[str, Any]) -> Any:
    """The Spark stage for a piece of a pipeline file."""
    params = dict(node)
    kind, uid = params.pop("stage", "Pipeline"), params.pop("uid", "")
    if kind == "Pipeline":
        params["stages"] = [build(each) for each in params["stages"]]
    if kind == "CrossValidator":
        params |= {key: build(params[key]) for key in ("estimator", "evaluator")} | {"parallelism": os.cpu_count()}
        [(address, values)] = params.pop("grid").items()
        owner, name = address.split(".")
        params["estimatorParamMaps"] = [{by_uid[owner].getParam(name): float(value)} for value in values]
    classes = vars(ml) | vars(ml.feature) | vars(ml.classification) | vars(ml.evaluation) | vars(ml.tuning)
    by_uid[uid] = classes[kind](**params)
    return by_uid[uid]


def jvm_peak(spark: SparkSession) -> int:
    """0 where there is no /proc."""
    status = Path(f"/proc/{spark._jvm.ProcessHandle.current().pid()}/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return 1024 * int(found[1]) if found else 0


def main(_name: str, pipeline: str, table: str, out: str) -> None:
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    builder = SparkSession.builder.master("local[*]").config("spark.driver.memory", "8g")
    builder.config("spark.driver.host", "127.0.0.1").config("spark.sql.shuffle.partitions", 4)
    spark = builder.config("spark.ui.enabled", False).config("spark.ui.showConsoleProgress", False).getOrCreate()
    clock.mark("ready")
    rows = spark.read.parquet(f"{table}/train")
    model = build(json.loads(Path(pipeline).read_text())).fit(rows)
    clock.mark("fitted")
    model.transform(rows).select("id", "prediction", "probability").write.parquet(out)
    clock.mark("predicted")
    scored = model.transform(spark.read.parquet(f"{table}/test"))
    clock.report(ml.evaluation.BinaryClassificationEvaluator(numBins=0).evaluate(scored), clock.own_peak() + jvm_peak(spark))


if __name__ == "__main__":
    main(*sys.argv[1:])
