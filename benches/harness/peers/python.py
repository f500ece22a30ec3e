"""The peers that have a Python interface. It prints its times as GAP does.

Arguments: PEER TASK INPUT ANSWER THREADS RUNS PATIENCE SETTING...
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

# The work that is timed, and what saves its result.
Job = tuple[Callable[[], Any], Callable[[Any], None]]


def networkit(task: str, path: str, answer: str, threads: int, setting: int) -> Job:
    import networkit as nk
    import pandas as pd

    nk.setNumberOfThreads(threads)
    # Several times faster than NetworKit's own reader.
    edges = pd.read_csv(path, sep=" ", header=None, engine="pyarrow")
    ends = (edges[0].to_numpy(np.uint64), edges[1].to_numpy(np.uint64))
    graph = nk.Graph(
        int(max(map(np.max, ends))) + 1, weighted=task == "sssp", directed=task == "scc"
    )
    graph.addEdges((edges[2].to_numpy(float), ends) if task == "sssp" else ends)

    def pagerank() -> object:
        algorithm = nk.centrality.PageRank(graph, tol=0)
        algorithm.maxIterations = setting
        return algorithm

    algorithms: dict[str, Callable[[], Any]] = {
        "components": lambda: nk.components.ParallelConnectedComponents(graph),
        "scc": lambda: nk.components.StronglyConnectedComponents(graph),
        "communities": lambda: nk.community.PLP(graph, updateThreshold=0, maxIterations=setting),
        "pagerank": pagerank,
        "bfs": lambda: nk.distance.BFS(graph, setting, storePaths=False),
        "sssp": lambda: nk.distance.Dijkstra(graph, setting, storePaths=False),
        "lcc": lambda: nk.centrality.LocalClusteringCoefficient(graph, turbo=True),
        "kcore": lambda: nk.centrality.CoreDecomposition(graph),
    }

    def save(done: Any) -> None:  # noqa: ANN401
        if task in ("bfs", "sssp"):
            values = done.getDistances()
        else:
            values = done.scores() if hasattr(done, "scores") else done.getPartition().getVector()
        pd.Series(values).where(lambda value: value < 1e300).to_csv(answer, header=False)

    return lambda: algorithms[task]().run(), save


def dbscan(peer: str, path: str, answer: str, threads: int, eps: float, min_samples: int) -> Job:
    points = np.load(path)
    if peer == "dbscan":
        import dbscan

        return lambda: dbscan.DBSCAN(points, eps, min_samples), lambda found: np.save(answer, found)

    from sklearn.cluster import DBSCAN

    def save(found: DBSCAN) -> None:
        np.save(
            answer, [found.labels_, np.isin(np.arange(len(points)), found.core_sample_indices_)]
        )

    return lambda: DBSCAN(eps, min_samples=min_samples, n_jobs=threads).fit(points), save


def faiss(task: str, path: str, answer: str, min_sim: float) -> Job:
    import faiss

    rows = np.load(path)

    def search() -> tuple[Any, ...]:
        units = rows / np.linalg.norm(rows, axis=1, keepdims=True)
        index: Any = faiss.IndexFlatIP(rows.shape[1])
        if task != "exact":
            lists = round(len(rows) ** 0.5)
            index = faiss.IndexIVFFlat(index, rows.shape[1], lists, faiss.METRIC_INNER_PRODUCT)
            index.train(units)
            index.nprobe = 2
        index.add(units)
        return tuple(index.range_search(units, min_sim))

    def save(found: tuple[Any, ...]) -> None:
        sources, targets = np.repeat(np.arange(len(rows)), np.diff(found[0]).astype(int)), found[2]
        keys = np.sort(
            (np.minimum(sources, targets) << 32 | np.maximum(sources, targets))[sources != targets]
        )
        np.save(answer, keys[np.append(True, keys[1:] != keys[:-1])])

    return search, save


def main() -> None:
    peer, task, path, answer, threads, runs, patience, *settings = sys.argv[1:]
    start = time.perf_counter()
    if peer == "NetworKit":
        work, save = networkit(task, path, answer, int(threads), int(settings[0]))
    elif peer == "FAISS":
        work, save = faiss(task, path, answer, float(settings[0]))
    else:
        work, save = dbscan(peer, path, answer, int(threads), float(settings[0]), int(settings[1]))
    print("Read Time:", time.perf_counter() - start, flush=True)

    seconds: list[float] = []
    while len(seconds) < int(runs) and sum(seconds) + max(seconds, default=0) < float(patience):
        result, start = None, time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
        print("Trial Time:", seconds[-1], flush=True)
    save(result)


if __name__ == "__main__":
    main()
