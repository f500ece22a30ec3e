"""Checks the centralities, forests and trusses against igraph and NetworkX, and times two of them.

It needs igraph, networkx, networkit, scipy and pandas.

    python3 benches/analytics.py agree GRAPH...
    python3 benches/analytics.py msf GRAPH.wel...
    python3 benches/analytics.py betweenness GRAPH.wel...
    python3 benches/analytics.py sampled --gap DIR GRAPH.wel...

`agree` takes any graph that Superstep reads. The others take a simple, undirected list of
`source target weight` with ids from 0, such as `compare.py` leaves in its folder.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import igraph
import networkit
import networkx
import numpy as np
import pandas as pd

SOURCES = 16


@dataclass
class Superstep:
    binary: Path
    work: Path

    def call(self, *words: object) -> str:
        return subprocess.check_output([self.binary, *map(str, words), "--quiet"], text=True)

    def table(self, *words: object) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The rows of a command, and its statistics."""
        output = self.work / "result.parquet"
        stats = json.loads(self.call(*words, "-o", output, "--stats", "-"))
        return pd.read_parquet(output), stats

    def seconds(self, *words: object) -> float:
        return float(self.table("run", *words)[1]["compute_seconds"])

    def stored(self, text: Path) -> Path:
        path = self.work / "graph.ssg"
        self.call("import", text, "--undirected", "-o", path)
        return path


def difference(ours: object, theirs: object) -> float:
    """The greatest difference, as a share of the greatest value."""
    expected = np.asarray(theirs, dtype=float)
    return float(np.abs(np.asarray(ours) - expected).max() / np.abs(expected).max())


def differences(superstep: Superstep, path: Path) -> Iterator[tuple[str, float]]:
    facts = json.loads(superstep.call("info", path, "--json"))
    is_directed = facts["directed"]
    ids = pd.Index(superstep.table("run", "degrees", path)[0]["id"])
    edges = superstep.table("export", path)[0]
    ends = np.column_stack([ids.get_indexer(edges[end]) for end in ("source", "target")])
    weights = edges["weight"].to_numpy() if facts["weighted"] else None
    graph = igraph.Graph(len(ids), ends, directed=is_directed)
    multigraph = networkx.MultiDiGraph() if is_directed else networkx.MultiGraph()
    multigraph.add_nodes_from(range(len(ids)))
    multigraph.add_edges_from(ends.tolist())

    def run(task: str, *flags: object) -> pd.DataFrame:
        return superstep.table("run", task, path, *flags)[0]

    yield "betweenness", difference(run("betweenness")["betweenness"], graph.betweenness())
    if weights is not None and weights.min() > 0:
        ours = run("betweenness", "--weighted")["betweenness"]
        yield "weighted", difference(ours, graph.betweenness(weights=weights))
    harmonic = graph.harmonic_centrality(mode="in", normalized=False)
    yield "harmonic", difference(run("harmonic")["harmonic"], harmonic)
    yield "HyperBall", difference(run("harmonic", "--approximate")["harmonic"], harmonic)

    patient = ["--max-iterations", 100_000]
    sources = [0, len(ids) // 2]
    flags = [f"--source={ids[source]}" for source in sources]
    jumps = dict.fromkeys(sources, 1)
    ranks = networkx.pagerank(multigraph, personalization=jumps, tol=1e-16, max_iter=1000)
    ours = run("pagerank", "--tolerance", 1e-13, *flags)["rank"]
    yield "PageRank", difference(ours, list(ranks.values()))
    if is_directed:
        hubs, authorities = networkx.hits(multigraph, tol=0)
        ours = run("hits", *patient)
        expected = np.column_stack([list(hubs.values()), list(authorities.values())])
        yield "HITS", difference(ours[["hub", "authority"]], expected)

    # NetworkX has these two for simple graphs, so parallel edges become weights.
    counted = networkx.from_scipy_sparse_array(
        networkx.to_scipy_sparse_array(multigraph), create_using=networkx.DiGraph
    )
    scores = networkx.eigenvector_centrality(counted, 100_000, 1e-14, weight="weight")
    ours = run("eigenvector", *patient)["centrality"]
    yield "eigenvector", difference(ours, list(scores.values()))
    katz, stats = superstep.table("run", "katz", path)
    scores = networkx.katz_centrality(counted, stats["alpha"], tol=1e-12, weight="weight")
    yield "Katz", difference(katz["centrality"], list(scores.values()))

    forest = graph.spanning_tree(weights=weights, return_tree=False)
    total = len(forest) if weights is None else weights[forest].sum()
    ours = run("msf")["weight"]
    yield "msf", difference([len(ours), ours.sum()], [len(forest), total])

    truss = networkx.Graph(multigraph)
    truss.remove_edges_from(list(networkx.selfloop_edges(truss)))
    ours = run("truss")
    ours["ends"] = list(
        zip(*(ids.get_indexer(ours[end]) for end in ("source", "target")), strict=True)
    )
    wrong = 0
    # The trusses at each of our levels, and just above it.
    for k in sorted({*ours["trussness"], *(ours["trussness"] + 1)}):
        truss = networkx.k_truss(truss, k)
        theirs = {tuple(sorted(edge)) for edge in truss.edges}
        wrong += len(theirs ^ set(ours["ends"][ours["trussness"] >= k]))
    yield "truss", wrong / len(ours)


def agree(superstep: Superstep, path: Path) -> None:
    found = dict(differences(superstep, path))
    print(path.name, ", ".join(f"{name} {share:.0e}" for name, share in found.items()), flush=True)
    for name, share in found.items():
        assert share < (0.26 if name == "HyperBall" else 1e-6), f"{name} differs"


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(name: str, turns: int, ours: Callable[[], float], theirs: Callable[[], float]) -> None:
    pairs = [(ours(), theirs()) for _ in range(turns)]
    own, peer = (median(side) for side in zip(*pairs, strict=True))
    ratio = median(own / peer for own, peer in pairs)
    print(f"| {name} | {own:.3f} | {peer:.3f} | {ratio:.2f} |", flush=True)


def networkit_graph(edges: pd.DataFrame, weighted: bool) -> networkit.Graph:
    ends = (edges[0].to_numpy(np.uint64), edges[1].to_numpy(np.uint64))
    graph = networkit.Graph(int(max(map(np.max, ends))) + 1, weighted=weighted)
    graph.addEdges((edges[2].to_numpy(float), ends) if weighted else ends)
    return graph


def msf(superstep: Superstep, path: Path, turns: int) -> None:
    stored = superstep.stored(path)
    edges = pd.read_csv(path, sep=" ", header=None)
    weights = edges[2].to_numpy(float)
    first = igraph.Graph(edges=edges[[0, 1]].to_numpy())
    second = networkit_graph(edges, weighted=True)
    listed = weights.tolist()

    def by_igraph() -> list[int]:
        return list(first.spanning_tree(weights=listed, return_tree=False))

    def by_networkit() -> networkit.graph.KruskalMSF:
        return networkit.graph.KruskalMSF(second).run()

    total = superstep.table("run", "msf", stored)[1]["total_weight"]
    assert total == weights[by_igraph()].sum() == by_networkit().getTotalWeight()

    def ours() -> float:
        return superstep.seconds("msf", stored)

    race(f"msf, {path.stem}, igraph", turns, ours, lambda: timed(by_igraph))
    race(f"msf, {path.stem}, NetworKit", turns, ours, lambda: timed(by_networkit))


def betweenness(superstep: Superstep, path: Path, turns: int) -> None:
    stored = superstep.stored(path)
    graph = networkit_graph(pd.read_csv(path, sep=" ", header=None), weighted=False)
    theirs = networkit.centrality.Betweenness(graph)
    race(
        f"betweenness, {path.stem}, NetworKit",
        turns,
        lambda: superstep.seconds("betweenness", stored),
        lambda: timed(theirs.run),
    )
    ours = pd.read_parquet(superstep.work / "result.parquet")
    # NetworKit counts each pair both ways.
    assert difference(2 * ours["betweenness"], np.array(theirs.scores())[ours["id"]]) < 1e-9


def sampled(superstep: Superstep, path: Path, turns: int, gap: Path) -> None:
    """Each side draws its own sources, so the answers are not compared."""
    stored = superstep.stored(path)
    theirs = superstep.work / "graph.sg"
    subprocess.check_output([gap / "converter", "-sf", path, "-b", theirs])

    def by_gap() -> float:
        command = [gap / "bc", "-f", theirs, "-n", "1", "-i", str(SOURCES)]
        output = subprocess.check_output(list(map(str, command)), text=True)
        return float(re.findall(r"Trial Time:\s+(\S+)", output)[0])

    def ours() -> float:
        return superstep.seconds("betweenness", stored, "--sample", SOURCES)

    race(f"betweenness from {SOURCES} sources, {path.stem}, GAP", turns, ours, by_gap)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["agree", "msf", "betweenness", "sampled"])
    parser.add_argument("graphs", type=Path, nargs="+")
    parser.add_argument("--binaries", type=Path, default=Path("target/release"))
    parser.add_argument("--gap", type=Path, help="the folder of the GAP Benchmark Suite's binaries")
    parser.add_argument("--turns", type=int, default=5)
    options = parser.parse_args()
    if options.task == "sampled" and options.gap is None:
        parser.error("sampled needs --gap")
    networkit.setNumberOfThreads(os.cpu_count())
    with tempfile.TemporaryDirectory() as work:
        superstep = Superstep(options.binaries / "superstep", Path(work))
        for path in options.graphs:
            if options.task == "agree":
                agree(superstep, path)
            elif options.task == "msf":
                msf(superstep, path, options.turns)
            elif options.task == "betweenness":
                betweenness(superstep, path, options.turns)
            else:
                sampled(superstep, path, options.turns, options.gap)


if __name__ == "__main__":
    main()
