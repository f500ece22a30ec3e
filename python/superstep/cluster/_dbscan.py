"""DBSCAN, with scikit-learn's interface."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from superstep import _native, _points
from superstep._columns import Array, packed
from superstep._estimator import BaseEstimator, ClusterMixin, is_sparse, threads, validated
from superstep._result import Result
from superstep._warnings import without_advice
from superstep.cluster._metrics import check_square, in_own_units, own_metric


class DBSCAN(ClusterMixin, BaseEstimator):
    """`sklearn.cluster.DBSCAN`, with the same parameters, attributes and labels.

    Euclidean, Manhattan, Chebyshev, cosine and haversine distances are measured here, with no lists
    of neighbours. For any other metric, and for a large sparse matrix, scikit-learn finds the
    neighbours; only then do `algorithm` and `leaf_size` count. `n_jobs=None` uses every core.

    >>> DBSCAN(eps=3, min_samples=2).fit_predict([[1, 2], [2, 2], [8, 7], [8, 8], [25, 80]])
    array([ 0,  0,  1,  1, -1])

    Attributes:
        labels_: each row's cluster, or -1 for noise.
        core_sample_indices_: the rows that are cores.
        components_: a copy of those rows.
    """

    def __init__(
        self,
        eps: float = 0.5,
        *,
        min_samples: int = 5,
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        algorithm: str = "auto",
        leaf_size: int = 30,
        p: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.eps = eps
        self.min_samples = min_samples
        self.metric = metric
        self.metric_params = metric_params
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.p = p
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Clusters the rows of `X`, or with `metric="precomputed"` takes it as their distances."""
        X = validated(self, X, reset=True, accept_sparse="csr")
        weights = _weights(sample_weight, X.shape[0])
        parameters = self._metric_parameters()
        metric = own_metric(self.metric, parameters, X)
        if metric is None:
            settings = {"eps": self.eps, "min_samples": self.min_samples}
            matrix = self._distances(X, parameters)
            found = Result._from_native(_native.dbscan_on_distances(matrix, weights, settings))
            is_core = found["is_core"]
        else:
            points, unit = in_own_units(X, metric)
            with without_advice():
                found = _points.dbscan(
                    points,
                    self.eps * unit,
                    self.min_samples,
                    metric=metric,
                    sample_weight=weights,
                    threads=threads(self.n_jobs),
                )
            is_core = found["role"] == "core"
        self.labels_ = found["cluster"]
        self.core_sample_indices_ = np.flatnonzero(is_core)
        self.components_ = (
            X[self.core_sample_indices_] if is_core.any() else np.empty((0, X.shape[1]))
        )
        return self

    def fit_predict(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> Array:  # type: ignore[override]
        """Fits, and returns `labels_`."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def _metric_parameters(self) -> dict[str, Any]:
        parameters = dict(self.metric_params or {})
        if "p" in parameters and self.p is not None:
            # scikit-learn's words, which its users filter by.
            text = "Parameter p is found in metric_params. "
            text += "The corresponding parameter from __init__ is ignored."
            warnings.warn(text, SyntaxWarning, stacklevel=3)
        if self.metric in ("minkowski", "p"):
            parameters.setdefault("p", 2 if self.p is None else self.p)
        return parameters

    def _distances(self, X: Any, parameters: dict[str, Any]) -> list[Array]:
        """The offsets, columns and distances of sparse rows that hold at least those within eps."""
        if self.metric == "precomputed":
            check_square(X)
        else:
            from sklearn.neighbors import NearestNeighbors

            search = NearestNeighbors(
                radius=self.eps,
                metric=self.metric,
                p=parameters.pop("p", None),
                metric_params=parameters or None,
                algorithm=self.algorithm,
                leaf_size=self.leaf_size,
                n_jobs=self.n_jobs,
            )
            X = search.fit(X).radius_neighbors_graph(X)
            X.data[:] = 0
        if is_sparse(X):
            if not X.has_canonical_format:
                X = X.copy()
                X.sum_duplicates()
            offsets, columns, distances = X.indptr, X.indices, X.data
        else:
            is_listed = self.eps >= X
            np.fill_diagonal(is_listed, True)
            offsets = np.append(0, is_listed.sum(axis=1).cumsum())
            columns, distances = is_listed.nonzero()[1], X[is_listed]
        if distances.dtype == np.float32:
            # As NumPy compares them: in their own precision.
            distances = np.where(distances <= self.eps, 0, np.inf)
        return [packed(offsets, np.uint64), packed(columns, np.uint32), packed(distances, float)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.metric == "precomputed"
        tags.input_tags.sparse = True
        return tags


def _weights(sample_weight: ArrayLike | None, rows: int) -> Array | None:
    if sample_weight is None:
        return None
    weights = np.asarray(sample_weight, np.float64)
    if weights.shape not in ((), (rows,)):
        raise ValueError(f"`sample_weight` has the shape {weights.shape}, and not {(rows,)}")
    if not weights.any():
        raise ValueError("`sample_weight` has no weight but zero")
    return packed(np.broadcast_to(weights, rows), np.float64)


def dbscan(
    X: Any,
    eps: float = 0.5,
    *,
    min_samples: int = 5,
    metric: Any = "minkowski",
    metric_params: dict[str, Any] | None = None,
    algorithm: str = "auto",
    leaf_size: int = 30,
    p: float | None = 2,
    sample_weight: ArrayLike | None = None,
    n_jobs: int | None = None,
) -> tuple[Array, Array]:
    """`sklearn.cluster.dbscan`: the rows that are cores, and every row's label."""
    settings = {
        name: value for name, value in locals().items() if name not in ("X", "sample_weight")
    }
    fitted = DBSCAN(**settings).fit(X, sample_weight=sample_weight)
    return fitted.core_sample_indices_, fitted.labels_
