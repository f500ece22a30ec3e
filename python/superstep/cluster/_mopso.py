"""MOPSO, with scikit-learn's interface."""

from typing import Any, Self

import numpy as np

from superstep import _native, _points
from superstep._columns import Array, packed
from superstep._estimator import (
    BaseEstimator,
    ClusterMixin,
    check_fitted,
    seeded_settings,
    validated,
)


class MOPSO(ClusterMixin, BaseEstimator):
    """Clusters that are both compact and connected, by a multi-objective particle swarm.

    The parameters are the flags of `dencast mopso`, and `None` is a flag's default.

    >>> MOPSO(2, neighbors=2).fit([[0], [1], [2], [7], [8], [9]]).predict([[1.5], [20]])
    array([0, 1])

    Attributes:
        labels_: each row's cluster.
        cluster_centers_: a row for each cluster.
        front_: every solution that no other beats on both objectives, as a dict of columns.
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        fitness: str | None = None,
        partitions: int | None = None,
        member: int | None = None,
        particles: int | None = None,
        iterations: int | None = None,
        archive: int | None = None,
        neighbors: int | None = None,
        inertia: float | None = None,
        final_inertia: float | None = None,
        c1: float | None = None,
        c2: float | None = None,
        kmeans_start: bool | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.fitness = fitness
        self.partitions = partitions
        self.member = member
        self.particles = particles
        self.iterations = iterations
        self.archive = archive
        self.neighbors = neighbors
        self.inertia = inertia
        self.final_inertia = final_inertia
        self.c1 = c1
        self.c2 = c2
        self.kmeans_start = kmeans_start
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Clusters the rows of `X`."""
        X = validated(self, X, reset=True)
        if not 1 <= self.n_clusters <= len(X):
            raise ValueError(f"`n_clusters` is {self.n_clusters}, and X has n_samples={len(X)}")
        if self.n_clusters == 1:
            # There is nothing to search for.
            self.labels_ = np.zeros(len(X), np.int64)
            self.cluster_centers_ = X.mean(axis=0, keepdims=True)
            self.front_: dict[str, Array] = {}
            return self
        settings = seeded_settings(self)
        settings["k"] = settings.pop("n_clusters")
        found = _points.mopso(X, **settings)
        self.labels_ = found["cluster"]
        self.cluster_centers_ = np.array(found.stats["centers"])
        self.front_ = dict(found.front())
        return self

    def predict(self, X: Any) -> Array:
        """The nearest centre to each row."""
        check_fitted(self, "cluster_centers_")
        points = packed(validated(self, X, reset=False), None)
        return _native.nearest_centers(packed(self.cluster_centers_, float), points).astype(
            np.int64
        )
