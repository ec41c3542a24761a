"""Runs tasks in one Spark process: python ask_spark.py TASKS.json ANSWERS.json. See spark.ts for what a task is."""

import json
import math
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from pyspark import ml
from pyspark.ml import classification, clustering, evaluation, feature, recommendation, regression, tuning
from pyspark.ml.linalg import DenseMatrix, DenseVector, SparseVector, VectorUDT
from pyspark.ml.param import TypeConverters
from pyspark.sql import DataFrame, Row, SparkSession

Json = dict[str, Any]

MODULES = (ml, feature, classification, regression, clustering, recommendation, evaluation, tuning)

JAVA_OPTIONS = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmn512m", "-Duser.language=en", "-Duser.country=US")


def class_named(name: str) -> Any:
    return next(getattr(module, name) for module in MODULES if hasattr(module, name))


def doubles(value: Any) -> Any:
    """Also reads "NaN" and "Infinity"."""
    return [doubles(item) for item in value] if isinstance(value, list) else float(value)


def param_value(param: Any, value: Any, by_uid: Json) -> Any:
    if param.name == "stages":
        return [build(stage, by_uid) for stage in value]
    if isinstance(value, dict):
        return SparseVector(**value) if "indices" in value else build(value, by_uid)
    if param.typeConverter is TypeConverters.toMatrix:
        return DenseMatrix(len(value), len(value[0]), sum(doubles(value), []), isTransposed=True)
    try:
        return param.typeConverter(value)
    except TypeError:
        return param.typeConverter(doubles(value))


def build(spec: Json, by_uid: Json) -> Any:
    """The stage that a pipeline file describes, with Spark's own defaults."""
    stage = class_named(spec.get("stage", "Pipeline"))()
    by_uid[spec.get("uid", stage.uid)] = stage
    for name, value in spec.items():
        if name not in ("stage", "uid", "grid"):
            stage.set(stage.getParam(name), param_value(stage.getParam(name), value, by_uid))
    if "grid" in spec:
        grid = tuning.ParamGridBuilder()
        for key, values in spec["grid"].items():
            uid, name = key.rsplit(".", 1)
            param = by_uid[uid].getParam(name)
            grid.addGrid(param, [param_value(param, value, by_uid) for value in values])
        stage.setEstimatorParamMaps(grid.build())
    return stage


def plain(value: Any) -> Any:
    """A cell as pipefit gives it, with the numbers that JSON lacks wrapped."""
    if isinstance(value, SparseVector):
        return {"size": value.size, "indices": value.indices.tolist(), "values": plain(value.values.tolist())}
    if isinstance(value, DenseVector):
        return plain(value.values.tolist())
    if isinstance(value, Row):
        return {name: plain(cell) for name, cell in value.asDict().items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"$number": json.dumps(value)}
    if isinstance(value, int) and abs(value) >= 2**53:
        return {"$long": str(value)}
    return value if value is None or isinstance(value, (bool, int, float, str)) else str(value)


def rows_of(frame: DataFrame) -> list[Json]:
    return sorted((plain(row) for row in frame.collect()), key=lambda row: row.get("id", 0))


def record(spark: SparkSession, task: Json) -> Json:
    """Fits and scores a case, and saves its pipeline and its model."""
    estimator = build(task["pipeline"], {})
    test = spark.read.parquet(task["test"])
    model = estimator.fit(spark.read.parquet(task["train"]))
    scored = model.transform(test)
    compare = task.get("compare", [name for name in scored.columns if name not in test.columns])
    answer = {
        "rows": rows_of(scored.select("id", *compare)),
        "metrics": plain([build(spec, {}).evaluate(scored) for spec in task.get("evaluators", [])]),
        "attributes": {name: scored.schema[name].metadata.get("ml_attr") for name in task.get("attributes", [])},
        "tuning": {key: plain(getattr(model, key)) for key in ("avgMetrics", "validationMetrics") if hasattr(model, key)},
    }
    estimator.save(f"{task['folder']}/pipeline")
    model.save(f"{task['folder']}/model")
    return answer


def load(path: Path) -> Any:
    metadata = json.loads(Path(path, "metadata", "part-00000").read_text(encoding="utf8"))
    return class_named(metadata["class"].rsplit(".", 1)[1]).load(str(path))


def load_all(_: SparkSession, task: Json) -> Json:
    """Loads each of the `folders`, and gives the class and uid of what it holds."""
    stages = [load(Path(folder)) for folder in task["folders"]]
    return {"stages": [[type(stage).__name__, stage.uid] for stage in stages]}


def open_ours(spark: SparkSession, task: Json) -> Json:
    """Loads a pipeline, a model and predictions that pipefit saved, and scores with the model."""
    if Path(task["folder"], "pipeline").exists():
        load(Path(task["folder"], "pipeline"))
    model = load(Path(task["folder"], "model"))
    predictions = spark.read.parquet(f"{task['folder']}/predictions")
    return {
        "rows": rows_of(model.transform(spark.read.parquet(task["test"])).select(*predictions.columns)),
        "predictions": rows_of(predictions),
        "vectorColumns": [field.name for field in predictions.schema if isinstance(field.dataType, VectorUDT)],
    }


def start(scratch: str) -> SparkSession:
    """A session for tiny tables, where compiling costs more than it saves."""
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": "2g",
        "spark.driver.extraJavaOptions": " ".join(JAVA_OPTIONS),
        "spark.log.level": "OFF",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.default.parallelism": "1",
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.codegen.wholeStage": "false",
        "spark.sql.codegen.factoryMode": "NO_CODEGEN",
        "spark.broadcast.compress": "false",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.warehouse.dir": scratch,
    }
    spark = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    # Each read of a file ships Hadoop's thousand default settings, gzipped one by one. Local files need none.
    spark.sparkContext._jsc.hadoopConfiguration().clear()
    return spark


def main(tasks_path: str, answers_path: str) -> None:
    def answer(task: Json) -> Json:
        try:
            return {"record": record, "open": open_ours, "load": load_all}[task["kind"]](spark, task)
        except Exception as error:  # Whatever Spark refuses is that task's answer.
            lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("\t")]
            return {"error": f"{type(error).__name__}: {' '.join(lines)}"[:600]}

    with tempfile.TemporaryDirectory() as scratch, start(scratch) as spark, ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(answer, json.loads(Path(tasks_path).read_text(encoding="utf8"))))
    Path(answers_path).write_text(json.dumps(answers), encoding="utf8")


if __name__ == "__main__":
    main(*sys.argv[1:])
