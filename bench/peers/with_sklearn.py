"""One workload in scikit-learn: with_sklearn.py NAME PIPELINE_FILE TABLE OUT.

Each job imports only what it needs. A penalty C is 1 / (rows x regParam), which makes the objective Spark's.
"""

import sys
from typing import Any

import clock
import pandas
from pyarrow import dataset
from sklearn import linear_model, metrics, pipeline, preprocessing


def logistic(rows: int, reg_param: float, **options: Any) -> Any:
    return linear_model.LogisticRegression(C=1 / (rows * reg_param), **options)


def scaled_logistic(rows: int) -> Any:
    return pipeline.Pipeline([("scale", preprocessing.StandardScaler()), ("lr", logistic(rows, 0.001))])


def tabular(rows: int) -> Any:
    from sklearn import compose, impute

    numbers, categories = (compose.make_column_selector(pattern) for pattern in ("^n", "^c"))
    encode = compose.ColumnTransformer(
        [("fill", impute.SimpleImputer(), numbers), ("hot", preprocessing.OneHotEncoder(drop="first"), categories)]
    )
    learner = logistic(rows, 0.001, solver="newton-cholesky")
    return pipeline.make_pipeline(encode, preprocessing.StandardScaler(with_mean=False), learner)


def text(rows: int) -> Any:
    from sklearn.feature_extraction import text as words

    return pipeline.make_pipeline(
        preprocessing.FunctionTransformer(lambda frame: frame["text"]),
        words.HashingVectorizer(tokenizer=str.split, token_pattern=None, n_features=1 << 18, norm=None, alternate_sign=False),
        words.TfidfTransformer(norm=None),
        preprocessing.StandardScaler(with_mean=False),
        logistic(rows, 0.1),
    )


def tuned(rows: int) -> Any:
    from sklearn import model_selection

    penalties = [logistic(rows * 2 // 3, reg_param).C for reg_param in (1e-4, 1e-3, 0.01, 0.1, 0.3, 1)]
    return model_selection.GridSearchCV(scaled_logistic(1), {"lr__C": penalties}, scoring="roc_auc", cv=3)


def trees(boosted: bool) -> Any:
    from sklearn import ensemble

    if not boosted:
        return ensemble.RandomForestClassifier(20, max_depth=8, n_jobs=-1)
    return ensemble.HistGradientBoostingClassifier(max_iter=30, max_bins=32, max_depth=5, max_leaf_nodes=32, early_stopping=False)


JOBS = {
    "cold-start": scaled_logistic,
    "dense-logistic": scaled_logistic,
    "tabular-logistic": tabular,
    "text-logistic": text,
    "cross-validation": tuned,
    "boosting": lambda _rows: trees(boosted=True),
    "forest": lambda _rows: trees(boosted=False),
}


def load(folder: str) -> tuple[Any, Any, Any]:
    frame = pandas.read_parquet(folder)
    return frame.pop("id"), frame.pop("label"), frame


def main(name: str, _pipeline: str, table: str, out: str) -> None:
    model = JOBS[name](dataset.dataset(f"{table}/train").count_rows())
    clock.mark("ready")
    _, labels, features = load(f"{table}/train")
    model.fit(features, labels)
    clock.mark("fitted")
    del labels, features
    ids, _, features = load(f"{table}/train")
    no, yes = model.predict_proba(features).T
    pandas.DataFrame({"id": ids, "prediction": (yes > no).astype(float), "p0": no, "p1": yes}).to_parquet(out)
    clock.mark("predicted")
    _, labels, features = load(f"{table}/test")
    clock.report(metrics.roc_auc_score(labels, model.predict_proba(features)[:, 1]), clock.own_peak())


if __name__ == "__main__":
    main(*sys.argv[1:])
