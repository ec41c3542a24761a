"""One point of the sweep in the library that is usual for it: with_usual.py NAME PIPELINE_FILE TABLE OUT.

pandas reads the table, and the pipeline's last stage gives the params. Each learner imports only what it needs, then
returns its fit. The fit returns a function that computes the point's metric on test rows. Nothing is written to OUT.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clock
import numerics
import numpy as np
import pandas

Node = dict[str, Any]
Metric = Callable[[pandas.DataFrame, np.ndarray], float]
Fit = Callable[[pandas.DataFrame, np.ndarray], Metric]


def logistic(stage: Node) -> Fit:
    from sklearn import linear_model, pipeline, preprocessing

    def fit(features: pandas.DataFrame, labels: np.ndarray) -> Metric:
        learner = linear_model.LogisticRegression(C=1 / (len(labels) * stage["regParam"]))
        model = pipeline.make_pipeline(preprocessing.StandardScaler(), learner).fit(features, labels)
        if len(model.classes_) > 2:
            return model.score
        return lambda rows, truth: numerics.roc_auc(truth, model.decision_function(rows))

    return fit


def lasso(stage: Node) -> Fit:
    from sklearn import linear_model, pipeline, preprocessing

    def fit(features: pandas.DataFrame, labels: np.ndarray) -> Metric:
        # With many more rows than features, coordinate descent is fastest on the Gram matrix.
        learner = linear_model.Lasso(alpha=stage["regParam"], precompute=True)
        model = pipeline.make_pipeline(preprocessing.StandardScaler(), learner).fit(features, labels)
        return lambda rows, truth: float(np.sqrt(np.mean(np.square(model.predict(rows) - truth))))

    return fit


def silhouette(points: np.ndarray, clusters: np.ndarray) -> float:
    """With squared Euclidean distances, the mean distance to a cluster is the distance to its mean plus its variance."""
    _, own, sizes = np.unique(clusters, return_inverse=True, return_counts=True)
    members = (points[own == cluster] for cluster in range(len(sizes)))
    distances = np.array([np.square(points - each.mean(axis=0)).sum(axis=1) + each.var(axis=0).sum() for each in members])
    is_own = np.arange(len(sizes))[:, np.newaxis] == own
    within = distances.sum(axis=0, where=is_own) * sizes[own] / np.maximum(sizes[own] - 1, 1)
    nearest = distances.min(axis=0, where=~is_own, initial=np.inf)
    return float(np.mean((sizes[own] > 1) * (nearest - within) / np.maximum(nearest, within)))


def k_means(stage: Node) -> Fit:
    from sklearn import cluster

    def fit(features: pandas.DataFrame, _labels: np.ndarray) -> Metric:
        model = cluster.KMeans(stage["k"], n_init=1, max_iter=stage["maxIter"], tol=stage["tol"], random_state=0).fit(features)
        return lambda rows, _truth: silhouette(rows.to_numpy(), model.predict(rows))

    return fit


def als(stage: Node) -> Fit:
    import threadpoolctl
    from implicit.cpu.als import AlternatingLeastSquares
    from scipy import sparse

    # implicit has threads of its own, and asks for a single-threaded BLAS.
    threadpoolctl.threadpool_limits(1, "blas")

    def fit(plays: pandas.DataFrame, _labels: np.ndarray) -> Metric:
        confidences = sparse.csr_matrix((1 + stage["alpha"] * plays["rating"], (plays["user"], plays["item"])), dtype=np.float32)
        # Spark multiplies regParam by each user's or item's number of ratings. implicit takes one penalty for all.
        penalty = stage["regParam"] * len(plays) / np.sqrt(np.prod(confidences.shape))
        model = AlternatingLeastSquares(stage["rank"], penalty, iterations=stage["maxIter"], random_state=0)
        model.fit(confidences, show_progress=False)

        def metric(rows: pandas.DataFrame, truth: np.ndarray) -> float:
            known = (rows["user"].isin(plays["user"]) & rows["item"].isin(plays["item"])).to_numpy()
            products = model.user_factors[rows["user"][known]] * model.item_factors[rows["item"][known]]
            return numerics.roc_auc(truth[known], products.sum(axis=1))

        return metric

    return fit


def trees(stage: Node) -> Fit:
    sys.modules["sklearn"] = None  # type: ignore[assignment]  # LightGBM would load it, and does not need it here.
    import ensembles

    def fit(features: pandas.DataFrame, labels: np.ndarray) -> Metric:
        booster = ensembles.fit(features.to_numpy(), labels, stage)
        return lambda rows, truth: numerics.roc_auc(truth, booster.predict(rows.to_numpy()))

    return fit


LEARNERS: dict[str, Callable[[Node], Fit]] = {
    "LogisticRegression": logistic,
    "LinearRegression": lasso,
    "KMeans": k_means,
    "ALS": als,
    "GBTClassifier": trees,
    "RandomForestClassifier": trees,
}


def load(folder: str) -> tuple[pandas.DataFrame, np.ndarray]:
    frame = pandas.read_parquet(folder)
    return frame.drop(columns=["id", "label"], errors="ignore"), frame["label"].to_numpy()


def main(_name: str, pipeline: str, table: str, _out: str) -> None:
    stage = json.loads(Path(pipeline).read_text())["stages"][-1]
    fit = LEARNERS[stage["stage"]](stage)
    clock.mark("ready")
    metric = fit(*load(f"{table}/train"))
    clock.mark("fitted")
    quality = metric(*load(f"{table}/test"))
    clock.mark("predicted")
    clock.report(quality, clock.own_peak())


if __name__ == "__main__":
    main(*sys.argv[1:])
