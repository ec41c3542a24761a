"""Logistic regression and its metric, written directly on BLAS and SciPy.

The objective is Spark's: the mean log loss, plus regParam / 2 times the squared norm of the standardized coefficients.
Both solvers return the coefficients with the intercept last.
"""

from typing import Any

import numpy as np

# A block of this many rows stays in the processor's cache while it is weighted and multiplied.
BLOCK_ROWS = 4096
TOLERANCE = 1e-6


def probabilities(margins: np.ndarray) -> np.ndarray:
    return np.reciprocal(1 + np.exp(-margins))


def roc_auc(labels: np.ndarray, scores: np.ndarray) -> float:
    """The share of (positive, negative) pairs that are in the right order. A tie counts as half."""
    positives, negatives = np.sort(scores[labels > 0]), np.sort(scores[labels == 0])
    below, not_above = (np.searchsorted(negatives, positives, side).sum() for side in ("left", "right"))
    return float((below + not_above) / (2 * len(positives) * len(negatives)))


def fit_newton(design: np.ndarray, labels: np.ndarray, ridge: np.ndarray, initial: np.ndarray) -> np.ndarray:
    """Newton's method, for a few dense columns of which the last is constant. `ridge` is the penalty of each."""
    coefficients, rows = initial.copy(), len(labels)
    for _ in range(50):
        fitted = probabilities(design @ coefficients)
        gradient = (fitted - labels) @ design / rows + ridge * coefficients
        deviations = np.sqrt(fitted * (1 - fitted) / rows)[:, np.newaxis]
        hessian = np.diag(ridge)
        for first in range(0, rows, BLOCK_ROWS):
            weighted = design[first : first + BLOCK_ROWS] * deviations[first : first + BLOCK_ROWS]
            hessian += weighted.T @ weighted  # NumPy sees the transpose, and calls the symmetric BLAS routine.
        direction = np.linalg.solve(hessian, gradient)
        coefficients -= direction
        if direction @ gradient < TOLERANCE:
            return coefficients
    raise RuntimeError("Newton's method did not converge in 50 iterations.")


def fit_lbfgs(matrix: Any, labels: np.ndarray, reg_param: float) -> np.ndarray:
    """L-BFGS, for a CSR matrix. It centers and scales the coefficients instead of the matrix, which so stays sparse."""
    from scipy import optimize

    rows, width = matrix.shape
    means, squares = (np.bincount(matrix.indices, values, width) / rows for values in (matrix.data, np.square(matrix.data)))
    variances = squares - np.square(means)
    factors = np.where(variances > 0, variances, np.inf) ** -0.5
    transposed, negatives = matrix.T, 1 - labels

    def in_original_units(point: np.ndarray) -> np.ndarray:
        slopes = factors * point[:width]
        return np.append(slopes, point[width] - slopes @ means)

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        coefficients, penalized = in_original_units(point), point[:width]
        fitted = probabilities(matrix @ coefficients[:width] + coefficients[width])
        residuals = fitted - labels
        bias = residuals.mean()
        gradient = factors * (transposed @ residuals / rows - bias * means) + reg_param * penalized
        log_likelihood = np.log(np.abs(fitted - negatives)).mean()
        return 0.5 * reg_param * (penalized @ penalized) - log_likelihood, np.append(gradient, bias)

    found = optimize.minimize(objective, np.zeros(width + 1), method="L-BFGS-B", jac=True, options={"ftol": TOLERANCE})
    return in_original_units(found.x)
