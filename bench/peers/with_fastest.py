"""One workload, written by hand for speed: with_fastest.py NAME PIPELINE_FILE TABLE OUT.

Polars reads and writes, and BLAS, SciPy or LightGBM fits. It validates no input, saves no model and holds the whole table
in memory. Start-up is the import of NumPy and Polars, so only the fit is charged for importing SciPy or LightGBM.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

# None makes an import fail at once. LightGBM would otherwise spend seconds loading these optional packages.
for optional in ("matplotlib", "pandas", "pyarrow", "sklearn"):
    sys.modules[optional] = None  # type: ignore[assignment]

import clock
import numerics
import numpy as np
import polars as pl

Node = dict[str, Any]
# A fitted model: the probability of the label 1 for each row.
Model = Callable[[pl.DataFrame], np.ndarray]
FEATURES = pl.exclude("id", "label")


def labels_of(frame: pl.DataFrame) -> np.ndarray:
    return frame.get_column("label").to_numpy()


def with_constant(frame: pl.DataFrame) -> np.ndarray:
    return frame.select(FEATURES, constant=1.0).to_numpy()


def cross_validate(design: np.ndarray, labels: np.ndarray, variances: np.ndarray, tuner: Node) -> float:
    """The best regParam. Within a fold, each fit starts from the one before it."""
    [candidates] = tuner["grid"].values()
    totals = dict.fromkeys(candidates, 0.0)
    folds = np.arange(len(labels)) % tuner["numFolds"]
    for fold in range(tuner["numFolds"]):
        training, validation = ((design[rows], labels[rows]) for rows in (folds != fold, folds == fold))
        coefficients = np.zeros_like(variances)
        for reg_param in candidates:
            coefficients = numerics.fit_newton(*training, reg_param * variances, coefficients)
            totals[reg_param] += numerics.roc_auc(validation[1], validation[0] @ coefficients)
    return max(candidates, key=totals.get)


def dense_logistic(frame: pl.DataFrame, learner: Node) -> Model:
    design, labels = with_constant(frame), labels_of(frame)
    variances = np.array([*frame.select(FEATURES.var()).row(0), 0])
    reg_param = cross_validate(design, labels, variances, learner) if "grid" in learner else learner["regParam"]
    coefficients = numerics.fit_newton(design, labels, reg_param * variances, np.zeros_like(variances))
    return lambda rows: numerics.probabilities(with_constant(rows) @ coefficients)


def sparse_logistic(frame: pl.DataFrame, learner: Node, encode: Callable[[pl.DataFrame], Any]) -> Model:
    coefficients = numerics.fit_lbfgs(encode(frame), labels_of(frame), learner["regParam"])
    return lambda rows: numerics.probabilities(encode(rows) @ coefficients[:-1] + coefficients[-1])


def tabular_logistic(frame: pl.DataFrame, learner: Node) -> Model:
    from scipy import sparse

    # Each input column gives a row one entry of the matrix. These expressions compute its index and its value.
    indices, values, width = [], [], 0
    for column in frame.select(FEATURES):
        if column.dtype == pl.String:
            levels = column.unique()
            index, value, size = pl.col(column.name).cast(pl.Enum(levels)).to_physical(), pl.lit(1.0), len(levels)
        else:
            index, value, size = pl.lit(0), pl.col(column.name).fill_null(column.mean()), 1
        indices.append((index.cast(pl.Int32) + width).alias(column.name))
        values.append(value.alias(column.name))
        width += size

    def encode(rows: pl.DataFrame) -> Any:
        entries = (rows.select(expressions).to_numpy(order="c").reshape(-1) for expressions in (values, indices))
        starts = len(values) * np.arange(rows.height + 1, dtype=np.int32)
        return sparse.csr_array((*entries, starts), shape=(rows.height, width))

    return sparse_logistic(frame, learner, encode)


def text_logistic(frame: pl.DataFrame, learner: Node) -> Model:
    """It leaves out IDF, which only scales columns that the solver standardizes anyway."""
    from scipy import sparse

    width = 1 << 18

    def encode(rows: pl.DataFrame) -> Any:
        tokens = rows.get_column("text").str.to_lowercase().str.split(" ")
        starts = np.zeros(rows.height + 1, np.int32)
        np.cumsum(tokens.list.len().to_numpy(), out=starts[1:])
        buckets = (tokens.explode().hash().to_numpy() & (width - 1)).astype(np.int32)
        matrix = sparse.csr_array((np.ones(starts[-1]), buckets, starts), shape=(rows.height, width))
        matrix.sum_duplicates()
        return matrix

    return sparse_logistic(frame, learner, encode)


def trees(frame: pl.DataFrame, learner: Node) -> Model:
    import ensembles

    booster = ensembles.fit(frame.select(FEATURES).to_numpy(), labels_of(frame), learner)
    return lambda rows: booster.predict(rows.select(FEATURES).to_numpy())


JOBS: dict[str, Callable[[pl.DataFrame, Node], Model]] = {
    "cold-start": dense_logistic,
    "dense-logistic": dense_logistic,
    "tabular-logistic": tabular_logistic,
    "text-logistic": text_logistic,
    "cross-validation": dense_logistic,
    "boosting": trees,
    "forest": trees,
}


def main(name: str, pipeline: str, table: str, out: str) -> None:
    root = json.loads(Path(pipeline).read_text())
    learner = root["stages"][-1] if "stages" in root else root
    clock.mark("ready")
    model = JOBS[name](pl.read_parquet(f"{table}/train"), learner)
    clock.mark("fitted")
    frame = pl.read_parquet(f"{table}/train")
    yes = model(frame)
    frame.select("id", prediction=(yes > 0.5).astype(float), p0=1 - yes, p1=yes).write_parquet(out, compression="snappy")
    clock.mark("predicted")
    frame = pl.read_parquet(f"{table}/test")
    clock.report(numerics.roc_auc(labels_of(frame), model(frame)), clock.own_peak())


if __name__ == "__main__":
    main(*sys.argv[1:])
