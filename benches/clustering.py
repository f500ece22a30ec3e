"""Measures Leiden, HDBSCAN and the graph of nearest rows against their peers, and scores them.

It needs igraph, networkit, scikit-learn, quitefastmst, faiss-cpu, pynndescent and pandas.

    python3 benches/clustering.py leiden GRAPH...
    python3 benches/clustering.py hdbscan TABLE.npy...
    python3 benches/clustering.py agree DATA
    python3 benches/clustering.py nearest
    python3 benches/clustering.py scores DATA

A GRAPH is any that Superstep reads. DATA is a folder with `communities`, `shapes` and `vectors`.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import igraph
import networkit
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_rand_score

from analytics import Superstep, race, timed

SAMPLES = 10
NEIGHBORS = 15
RECALL = 0.95
SHAPES = ["Aggregation", "D31", "jain", "pathbased", "spiral"]


def leiden(superstep: Superstep, path: Path, turns: int) -> None:
    """Every side gets the same edges, with no directions or weights."""
    stored = superstep.stored(path)
    ids = pd.Index(superstep.table("run", "degrees", stored)[0]["id"])
    edges = superstep.table("export", stored)[0]
    ends = np.column_stack([ids.get_indexer(edges[end]) for end in ("source", "target")])
    graph = igraph.Graph(len(ids), ends)
    other = networkit.Graph(len(ids))
    other.addEdges((ends[:, 0].astype(np.uint64), ends[:, 1].astype(np.uint64)))
    qualities: dict[str, list[float]] = {"ours": [], "igraph": [], "NetworKit": []}

    def ours() -> float:
        rows, stats = superstep.table("run", "leiden", stored, "--seed", len(qualities["ours"]) + 1)
        qualities["ours"].append(graph.modularity(pd.factorize(rows["community"])[0].tolist()))
        assert abs(qualities["ours"][-1] - stats["modularity"]) < 1e-9
        return float(stats["compute_seconds"])

    def by_networkit() -> float:
        theirs = networkit.community.ParallelLeiden(other)
        seconds = timed(theirs.run)
        labels = pd.factorize(np.array(theirs.getPartition().getVector()))[0]
        qualities["NetworKit"].append(graph.modularity(labels.tolist()))
        return seconds

    race(f"Leiden, {path.stem}, NetworKit", turns, ours, by_networkit)
    for _ in range(turns):
        found = graph.community_leiden("modularity", n_iterations=2)
        qualities["igraph"].append(graph.modularity(found.membership))
    for side, values in qualities.items():
        print(f"  modularity, {side}: {median(values):.4f}, at least {min(values):.4f}")


def hdbscan(dencast: Superstep, path: Path, turns: int) -> None:
    """All of ours, against the peer's spanning tree alone."""
    import quitefastmst

    points = np.ascontiguousarray(np.load(path), dtype=float)

    def ours() -> float:
        stats = dencast.table("hdbscan", path, "--min-cluster-size", SAMPLES)[1]
        return float(stats["compute_seconds"])

    # It does not count a point among its own neighbours.
    theirs = partial(quitefastmst.mst_euclid, points, SAMPLES - 1)
    race(f"HDBSCAN, {path.stem}, quitefastmst", turns, ours, lambda: timed(theirs))
    weight = dencast.table("hdbscan", path, "--min-cluster-size", SAMPLES)[1]["forest_weight"]
    assert abs(weight / theirs()[0].sum() - 1) < 1e-6


def tables(data: Path) -> Iterator[tuple[str, NDArray[Any], NDArray[Any]]]:
    """Each one's name, points and classes."""
    frames = {
        name: pd.read_csv(data / "shapes" / f"{name}.txt", sep=r"\s+", header=None)
        for name in SHAPES
    }
    frames["optdigits"] = pd.read_csv(data / "vectors/optdigits.csv")
    frames["letter"] = pd.read_csv(data / "vectors/letter.csv")
    frames["mnist_5k"] = pd.read_csv(data / "vectors/mnist_5k.csv.gz", header=None)
    for name, frame in frames.items():
        yield name, frame.iloc[:, :-1].to_numpy(float), frame.iloc[:, -1].to_numpy()


def saved(dencast: Superstep, points: NDArray[Any]) -> Path:
    path = dencast.work / "points.npy"
    np.save(path, np.ascontiguousarray(points))
    return path


def agree(dencast: Superstep, data: Path) -> None:
    """scikit-learn breaks ties by the order of the rows, so it is also compared with itself."""
    print("table, least size: ours with scikit-learn; it with itself on shuffled rows; no ties")
    for name, points, _ in tables(data):
        for size in (5, 15) if len(points) < 10_000 else (15,):

            def both(rows: NDArray[Any], samples: int, size: int = size) -> NDArray[Any]:
                flags = ["--min-cluster-size", size, "--min-samples", samples]
                ours = dencast.table("hdbscan", saved(dencast, rows), *flags)[0]["cluster"]
                search = "brute" if rows.shape[1] > 20 else "kd_tree"
                theirs = HDBSCAN(size, samples, algorithm=search, copy=True).fit_predict(rows)
                return np.stack([ours, theirs])

            ours, theirs = both(points, size)
            random = np.random.default_rng(1)
            order = random.permutation(len(points))
            shuffled = adjusted_rand_score(theirs[order], both(points[order], size)[1])
            # With one sample no core distance is shared, and noise parts equal distances.
            untied = adjusted_rand_score(*both(points + random.normal(0, 1e-3, points.shape), 1))
            index = adjusted_rand_score(ours, theirs)
            print(f"{name}, {size}: {index:.4f}; {shuffled:.4f}; {untied:.4f}", flush=True)


def surface() -> NDArray[Any]:
    """200,000 rows of length 1 on a curved surface of 12 dimensions in 384, with no clusters."""
    random = np.random.default_rng(1)
    bent = np.tanh(random.normal(size=(200_000, 12)) @ random.normal(size=(12, 128)) / 12**0.5)
    rows = (bent @ random.normal(size=(128, 384))).astype(np.float32)
    unit: NDArray[Any] = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return unit


def nearest(dencast: Superstep) -> None:
    """Each peer is timed at settings that rise until it reaches the recall."""
    import faiss
    import pynndescent

    rows = surface()
    sample = np.arange(0, len(rows), 200)
    truth = np.argpartition(-rows[sample] @ rows.T, NEIGHBORS, axis=1)[:, : NEIGHBORS + 1]

    def reaches(name: str, seconds: float, found: "NDArray[Any] | pd.Series") -> bool:
        hits = [
            len(set(true) & set(found[row]) - {row})
            for row, true in zip(sample, truth, strict=True)
        ]
        recall = sum(hits) / NEIGHBORS / len(sample)
        print(f"{name}: {seconds:.1f} s, recall {recall:.3f}", flush=True)
        return recall >= RECALL

    pairs, stats = dencast.table("graph", saved(dencast, rows), "--max-neighbors", NEIGHBORS)
    turned = pairs.rename(columns={"source": "target", "target": "source"})
    ends = pd.concat([pairs, turned]).query("source % 200 == 0")
    reaches("ours", stats["compute_seconds"], ends.groupby("source")["target"].agg(list))

    # This compiles it.
    pynndescent.NNDescent(rows[:5000], metric="dot")
    for kept in (NEIGHBORS + 1, 20, 25, 30):
        start = time.perf_counter()
        found = pynndescent.NNDescent(rows, metric="dot", n_neighbors=kept).neighbor_graph[0]
        if reaches(f"PyNNDescent, {kept} kept", time.perf_counter() - start, found):
            break
    index = faiss.IndexHNSWFlat(rows.shape[1], 16, faiss.METRIC_INNER_PRODUCT)
    building = timed(lambda: index.add(rows))
    for index.hnsw.efSearch in (16, 24, 32, 64):
        start = time.perf_counter()
        found = index.search(rows, NEIGHBORS + 1)[1]
        seconds = building + time.perf_counter() - start
        if reaches(f"FAISS HNSW, efSearch {index.hnsw.efSearch}", seconds, found):
            break


def scores(superstep: Superstep, dencast: Superstep, data: Path) -> None:
    """The adjusted Rand index of each method, with the same flags on every input."""
    stable = ["--min-pts", 3, "--min-cluster-size", 5]
    for name in ("football", "eu-core", "cora"):
        edges = data / "communities" / f"{name}.edges"
        classes = ["--labels", edges.with_suffix(".clusters")]
        runs = {
            "leiden": superstep.table("run", "leiden", edges, *classes),
            "plain": dencast.table("cluster", edges, "--min-pts", 3, *classes),
            "0.5": dencast.table(
                "cluster", edges, "--min-pts", 3, "--similarity=cosine", "--min-sim=0.5", *classes
            ),
            "eom": dencast.table("cluster", edges, *stable, *classes),
            "leaf": dencast.table("cluster", edges, *stable, "--selection=leaf", *classes),
        }
        print(name, {key: round(run[1]["adjusted_rand_index"], 2) for key, run in runs.items()})

    for name, points, known in tables(data):
        path = saved(dencast, points)
        graph = dencast.work / "nearest.ssg"
        dencast.call("graph", path, "--max-neighbors", NEIGHBORS, "--metric=euclidean", "-o", graph)
        eps = dencast.table("suggest-eps", path, "--min-samples", SAMPLES)[0]["eps"][0]
        sized = ["--min-cluster-size", 15]
        runs = {
            "dbscan": dencast.table("dbscan", path, "--eps", eps, "--min-samples", SAMPLES),
            "hdbscan": dencast.table("hdbscan", path, *sized),
            "leaf": dencast.table("hdbscan", path, *sized, "--selection=leaf"),
            "leiden": superstep.table("run", "leiden", graph),
            "similarity": dencast.table(
                "cluster", graph, "--min-pts=5", *sized, "--similarity=cosine"
            ),
        }
        indices = {key: adjusted_rand_score(known, run[0].iloc[:, 1]) for key, run in runs.items()}
        print(name, {key: round(index, 2) for key, index in indices.items()}, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["leiden", "hdbscan", "agree", "nearest", "scores"])
    parser.add_argument("paths", type=Path, nargs="*")
    parser.add_argument("--binaries", type=Path, default=Path("target/release"))
    parser.add_argument("--turns", type=int, default=5)
    options = parser.parse_args()
    if options.task != "nearest" and not options.paths:
        parser.error(f"{options.task} needs a path")
    networkit.setNumberOfThreads(os.cpu_count())
    with tempfile.TemporaryDirectory() as work:
        superstep = Superstep(options.binaries / "superstep", Path(work))
        dencast = replace(superstep, binary=options.binaries / "dencast")
        if options.task == "nearest":
            nearest(dencast)
        for path in options.paths:
            if options.task == "leiden":
                leiden(superstep, path, options.turns)
            elif options.task == "hdbscan":
                hdbscan(dencast, path, options.turns)
            elif options.task == "agree":
                agree(dencast, path)
            elif options.task == "scores":
                scores(superstep, dencast, path)


if __name__ == "__main__":
    main()
