"""From scikit-learn's metrics to ours."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from superstep import _native
from superstep._columns import Array
from superstep._estimator import is_sparse

NAMES = {
    "euclidean": "euclidean",
    "l2": "euclidean",
    "manhattan": "manhattan",
    "cityblock": "manhattan",
    "l1": "manhattan",
    "chebyshev": "chebyshev",
    "infinity": "chebyshev",
    "cosine": "cosine",
    "haversine": "haversine",
}
POWERS = {1: "manhattan", 2: "euclidean", np.inf: "chebyshev"}
# A sparse matrix is made dense if that has at most so many cells, or four times its entries.
MOST_DENSE_CELLS = 1 << 25


def own_metric(metric: Any, parameters: Mapping[str, Any], X: Any) -> str | None:
    """`None` if scikit-learn must measure the distances."""
    if is_sparse(X) and X.shape[0] * X.shape[1] > max(MOST_DENSE_CELLS, 4 * X.nnz):
        return None
    if metric in ("minkowski", "p") and parameters.keys() <= {"p"}:
        return POWERS.get(parameters.get("p", 2))
    return NAMES.get(metric) if isinstance(metric, str) and not parameters else None


def in_own_units(X: Any, metric: str) -> tuple[Array, float]:
    """The points, and what one of scikit-learn's units of distance is in ours."""
    points = X.toarray() if is_sparse(X) else X
    if metric == "haversine":
        return np.degrees(points, dtype=np.float64), _native.EARTH_RADIUS
    return points, 1.0


def check_square(X: Any) -> None:
    if X.shape[0] != X.shape[1]:
        raise ValueError(f"a precomputed matrix must be square, not of shape {X.shape}")
    if X.min() < 0:
        raise ValueError("Negative values in data: a precomputed matrix holds distances")
