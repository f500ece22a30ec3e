"""The commands that work on points.

`points` is a matrix, a frame, a path or a `Table`. `columns` and `ignore` choose its columns, and
`scale` is "standard" or "minmax".
"""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from superstep import _native
from superstep._columns import packed
from superstep._graph import Graph
from superstep._options import RunOptions, keywords
from superstep._result import Result
from superstep._tables import Columns, to_points
from superstep._warnings import warn


def dbscan(
    points: Any,
    eps: float,
    min_samples: int,
    *,
    metric: str | None = None,
    sample_weight: ArrayLike | None = None,
    partitioner: str | None = None,
    partitions: int | None = None,
    columns: Columns | None = None,
    ignore: Columns | None = None,
    scale: str | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """DBSCAN: `row`, `cluster` (-1 for noise) and `role`.

    Args:
        points: a matrix, a frame or a path.
        eps: the greatest distance between neighbours.
        min_samples: the fewest points within `eps` of a core, itself included.
        metric: "euclidean", "manhattan", "chebyshev", "cosine", or "haversine", which takes
            latitudes and longitudes in degrees, and `eps` in metres.
        sample_weight: how much each row counts toward `min_samples`.
        columns, ignore: the columns to use, or to leave out.
        scale: "standard" or "minmax" rescales each column first.

    >>> ss.dbscan([[0], [1], [2], [9]], eps=1, min_samples=3)["role"].tolist()
    ['border', 'core', 'border', 'noise']
    """
    settings = keywords(locals(), "points", "sample_weight")
    weights = None if sample_weight is None else packed(sample_weight, np.float64)
    return Result._from_native(_native.dbscan(to_points(points, settings), weights, settings))


def hdbscan(
    points: Any,
    min_cluster_size: int,
    *,
    min_samples: int | None = None,
    metric: str | None = None,
    selection: str | None = None,
    max_cluster_size: int | None = None,
    merge_within: float | None = None,
    allow_single_cluster: bool | None = None,
    columns: Columns | None = None,
    ignore: Columns | None = None,
    scale: str | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """The most stable clusters over every eps: `row`, `cluster` and `probability`.

    Args:
        min_samples: the points near a core, itself included; `min_cluster_size` by default.
        selection: "eom" takes the most stable clusters, and "leaf" the leaves of the tree.
        max_cluster_size: a larger cluster is passed over, for those within it.
        merge_within: clusters that only part at a smaller distance than this are joined again.
        allow_single_cluster: whether all points may be one cluster.

    The others are those of `dbscan`.

    >>> ss.hdbscan([[0], [0.1], [0.2], [50], [55], [60], [999]], 3)["cluster"].tolist()
    [0, 0, 0, 1, 1, 1, -1]
    """
    settings = keywords(locals(), "points")
    return Result._from_native(_native.hdbscan(to_points(points, settings), settings))


def mopso(
    points: Any,
    k: int,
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
    seed: int | None = None,
    columns: Columns | None = None,
    ignore: Columns | None = None,
    scale: str | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """`k` clusters by a multi-objective particle swarm: `row` and `cluster`.

    The result's `front()` has all solutions, and `member` picks another of them.

    >>> ss.mopso([[0], [1], [2], [7], [8], [9]], k=2, neighbors=2)["cluster"].tolist()
    [0, 0, 0, 1, 1, 1]
    """
    settings = keywords(locals(), "points")
    return Result._from_native(_native.mopso(to_points(points, settings), settings))


def suggest_eps(
    points: Any,
    min_samples: int,
    *,
    metric: str | None = None,
    columns: Columns | None = None,
    ignore: Columns | None = None,
    scale: str | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """A first guess for `dbscan`, in one row: `eps`, `min_samples` and `core_share`."""
    settings = keywords(locals(), "points")
    return Result._from_native(_native.suggest_eps(to_points(points, settings), settings))


def neighbor_graph(
    points: Any,
    *,
    min_sim: float | None = None,
    max_neighbors: int | None = None,
    metric: str | None = None,
    neighbors: str | None = None,
    recall: float | None = None,
    hyperplanes: int | None = None,
    permutations: int | None = None,
    window: int | None = None,
    seed: int | None = None,
    columns: Columns | None = None,
    ignore: Columns | None = None,
    scale: str | None = None,
    **options: Unpack[RunOptions],
) -> Graph:
    """The graph of `dencast graph`, whose ids are the rows.

    It joins the rows with a cosine of at least `min_sim`, or each to its `max_neighbors` nearest in
    any `metric`. `neighbors="exact"` rules out an approximate search, of which it otherwise warns.

    >>> ss.neighbor_graph([[1, 0], [9, 1], [0, 1]], min_sim=0.9).edge_count
    1
    """
    settings = keywords(locals(), "points")
    graph, (_, summary, stats, _) = _native.neighbor_graph(to_points(points, settings), settings)
    if neighbors is None and stats.get("recall") is not None:
        warn(f"the search was approximate: {summary}")
    return Graph(graph)
