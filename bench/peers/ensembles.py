"""A pipeline file's GBTClassifier or RandomForestClassifier in LightGBM."""

import math
from typing import Any

import lightgbm
import numpy as np


def fit(features: np.ndarray, labels: np.ndarray, stage: dict[str, Any]) -> lightgbm.Booster:
    depth, width = stage["maxDepth"], features.shape[1]
    params = {"objective": "binary", "max_depth": depth, "num_leaves": 2**depth, "max_bin": stage["maxBins"], "verbosity": -1}
    if stage["stage"] == "GBTClassifier":
        count = stage["maxIter"]
        params["learning_rate"] = stage["stepSize"]
    else:
        count = stage["numTrees"]
        # A bootstrap sample holds 1 - 1/e of the distinct rows. Spark tries the square root of the features at each node.
        params |= {"boosting": "rf", "bagging_fraction": 1 - 1 / math.e, "bagging_freq": 1}
        params["feature_fraction_bynode"] = math.ceil(math.sqrt(width)) / width
    return lightgbm.train(params, lightgbm.Dataset(features, labels), num_boost_round=count)
