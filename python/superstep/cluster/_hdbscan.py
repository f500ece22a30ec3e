"""HDBSCAN, with scikit-learn's interface."""

from typing import Any, Self

import numpy as np

from superstep import _points
from superstep._columns import Array
from superstep._estimator import BaseEstimator, ClusterMixin, is_sparse, threads, validated
from superstep._graph import Graph
from superstep._result import Result
from superstep._warnings import without_advice
from superstep.cluster._metrics import check_square, in_own_units, own_metric

# scikit-learn's labels for a row with an infinity, and with a NaN.
INFINITE, MISSING = -2, -3


class HDBSCAN(ClusterMixin, BaseEstimator):
    """`sklearn.cluster.HDBSCAN`, with the same parameters and attributes.

    Clusters are numbered in the order of their first rows. Where distances tie, scikit-learn's
    clusters depend on the order of the rows and ours do not, so the two can differ. `alpha` must
    be 1. `algorithm`, `leaf_size` and `copy` have no effect, and `X` is never changed. For metrics
    and `n_jobs`, see `DBSCAN`.

    >>> HDBSCAN(3).fit_predict([[0], [0.1], [0.2], [50], [55], [60], [999]])
    array([ 0,  0,  0,  1,  1,  1, -1])

    Attributes:
        labels_: each row's cluster; -1 for noise, -2 if it has an infinity and -3 a NaN.
        probabilities_: how firmly each row is in its cluster.
        centroids_, medoids_: those of each cluster, if `store_centers` asks for them.
    """

    def __init__(
        self,
        min_cluster_size: int = 5,
        min_samples: int | None = None,
        cluster_selection_epsilon: float = 0.0,
        max_cluster_size: int | None = None,
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        alpha: float = 1.0,
        algorithm: str = "auto",
        leaf_size: int = 40,
        n_jobs: int | None = None,
        cluster_selection_method: str = "eom",
        allow_single_cluster: bool = False,
        store_centers: str | None = None,
        copy: bool = True,
    ) -> None:
        self.min_cluster_size = min_cluster_size
        self.min_samples = min_samples
        self.cluster_selection_epsilon = cluster_selection_epsilon
        self.max_cluster_size = max_cluster_size
        self.metric = metric
        self.metric_params = metric_params
        self.alpha = alpha
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.n_jobs = n_jobs
        self.cluster_selection_method = cluster_selection_method
        self.allow_single_cluster = allow_single_cluster
        self.store_centers = store_centers
        self.copy = copy

    def fit(self, X: Any, y: Any = None) -> Self:
        """Clusters the rows of `X`, or with `metric="precomputed"` takes it as their distances."""
        X = validated(self, X, reset=True, accept_sparse="csr", ensure_all_finite=False)
        self.labels_ = np.full(X.shape[0], -1)
        self.probabilities_ = np.zeros(X.shape[0])
        if self.metric != "precomputed":
            sizes = np.asarray(abs(X).sum(axis=1, dtype=np.float64)).ravel()
            self.labels_[np.isinf(sizes)] = INFINITE
            self.labels_[np.isnan(sizes)] = MISSING
            self.probabilities_[np.isnan(sizes)] = np.nan
        rows = np.flatnonzero(self.labels_ == -1)
        min_samples = self.min_cluster_size if self.min_samples is None else self.min_samples
        self._check(min_samples, len(rows))

        with without_advice():
            found, unit = self._cluster(X if len(rows) == X.shape[0] else X[rows], min_samples)
        self.labels_[rows] = found["cluster"]
        if "role" in found:
            self.labels_[rows[found["role"] == "border"]] = -1
        self.probabilities_[rows] = found["probability"]
        forest = found._table("forest")
        self._links = np.column_stack([rows[forest["source"]], rows[forest["target"]]])
        self._link_distances = forest["weight"] / unit
        if self.store_centers:
            self._store_centers(X)
        return self

    def _check(self, min_samples: int, rows: int) -> None:
        if self.alpha != 1:
            raise ValueError(f"`alpha` must be 1, not {self.alpha!r}")
        if self.cluster_selection_method not in ("eom", "leaf"):
            raise ValueError('`cluster_selection_method` must be "eom" or "leaf"')
        if not self.cluster_selection_epsilon >= 0:
            raise ValueError("`cluster_selection_epsilon` must be at least 0")
        if self.store_centers not in (None, "centroid", "medoid", "both"):
            raise ValueError('`store_centers` must be None, "centroid", "medoid" or "both"')
        if self.store_centers and self.metric == "precomputed":
            raise ValueError("`store_centers` needs points, and not precomputed distances")
        if not 1 <= min_samples <= rows or rows < 2:
            raise ValueError(f"`min_samples` is {min_samples}, and X has n_samples={rows}")

    def _cluster(self, X: Any, min_samples: int) -> tuple[Result, float]:
        """Also returns the unit of its distances."""
        metric = own_metric(self.metric, self.metric_params or {}, X)
        points, unit = (X, 1.0) if metric is None else in_own_units(X, metric)
        settings: dict[str, Any] = {
            "min_cluster_size": self.min_cluster_size,
            "max_cluster_size": self.max_cluster_size,
            "selection": self.cluster_selection_method,
            "merge_within": self.cluster_selection_epsilon * unit or None,
            "allow_single_cluster": self.allow_single_cluster,
            "threads": threads(self.n_jobs),
        }
        if metric is not None:
            return _points.hdbscan(points, min_samples=min_samples, metric=metric, **settings), unit
        distances = X if self.metric == "precomputed" else self._distances(X)
        graph, counts_itself = _graph_of(distances)
        return graph.dencast(min_samples - counts_itself, distances=True, **settings), unit

    def _distances(self, X: Any) -> Array:
        from sklearn.metrics import pairwise_distances

        distances: Array = pairwise_distances(X, metric=self.metric, **(self.metric_params or {}))
        return distances

    def _store_centers(self, X: Any) -> None:
        centroids, medoids = [], []
        for cluster in range(self.labels_.max() + 1):
            rows = np.flatnonzero(self.labels_ == cluster)
            points = X[rows].toarray() if is_sparse(X) else X[rows]
            strengths = self.probabilities_[rows]
            centroids.append(np.average(points, axis=0, weights=strengths))
            if self.store_centers != "centroid":
                medoids.append(points[(self._distances(points) @ strengths).argmin()])
        if self.store_centers != "medoid":
            self.centroids_ = np.reshape(centroids, (-1, X.shape[1]))
        if self.store_centers != "centroid":
            self.medoids_ = np.reshape(medoids, (-1, X.shape[1]))

    def dbscan_clustering(self, cut_distance: float, min_cluster_size: int = 5) -> Array:
        """The clusters of the cores below one distance, with the smaller ones as noise."""
        links = self._links[self._link_distances < cut_distance]
        groups = Graph.from_edges(links, vertices=range(len(self.labels_))).components()
        _, group_of, sizes = np.unique(groups["component"], return_inverse=True, return_counts=True)
        is_cluster = sizes >= min_cluster_size
        labels = np.where(is_cluster, is_cluster.cumsum() - 1, -1)[group_of]
        return np.where(self.labels_ < -1, self.labels_, labels)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric == "precomputed"
        tags.input_tags.allow_nan = self.metric != "precomputed"
        return tags


def _graph_of(distances: Any) -> tuple[Graph, bool]:
    """Also says whether a point counts toward its own `min_samples`.

    As in scikit-learn, it does unless a sparse matrix leaves out its diagonal.
    """
    check_square(distances)
    count = distances.shape[0]
    if is_sparse(distances):
        entries = distances.tocoo()
        sources, targets, weights = entries.row, entries.col, entries.data
        is_symmetric = abs(distances - distances.T).max() <= 1e-7 * distances.max()
        counts_itself = np.count_nonzero(sources == targets) == count
    else:
        sources, targets = np.triu_indices(count, 1)
        weights = distances[sources, targets]
        is_symmetric = np.allclose(weights, distances[targets, sources], rtol=1e-7, atol=1e-9)
        counts_itself = True
    if not is_symmetric:
        raise ValueError("a precomputed matrix must be symmetric, with no NaN")
    is_edge = (sources != targets) & (weights < np.inf)
    edges = {"source": sources[is_edge], "target": targets[is_edge], "distance": weights[is_edge]}
    graph = Graph.from_edges(edges, weight="distance", directed=False, vertices=range(count))
    return graph, bool(counts_itself)
