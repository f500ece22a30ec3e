"""Times the Python package, and checks that the answers agree.

It needs the package itself, pandas, pyarrow, igraph, networkit and rustworkx.

    python3 benches/package.py frame GRAPH       # from a pandas frame to ranks in a frame
    python3 benches/package.py programs GRAPH... # examples/programs.py against the Rust programs

A GRAPH is any that Superstep reads, and is taken as undirected.
"""

import argparse
import runpy
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np
import pandas as pd

import superstep as ss

T = TypeVar("T")
TOLERANCE = 1e-9
# The edges that are Python tuples at one time.
BATCH = 100_000
PROGRAMS = runpy.run_path(str(Path(__file__).parents[1] / "examples/programs.py"))


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def by_superstep(edges: pd.DataFrame) -> pd.DataFrame:
    return ss.Graph.from_edges(edges, directed=False).pagerank(tolerance=TOLERANCE).to_pandas()


def numbered(edges: pd.DataFrame) -> tuple[np.ndarray, pd.Index]:
    """The peers need the ids 0 to n - 1. This is quicker than their own ways to read names."""
    codes, ids = pd.factorize(pd.concat([edges["source"], edges["target"]]))
    return codes.reshape(2, -1), ids


def by_igraph(edges: pd.DataFrame) -> pd.DataFrame:
    import igraph

    ends, ids = numbered(edges)
    return pd.DataFrame({"id": ids, "rank": igraph.Graph(len(ids), ends.T).pagerank()})


def by_networkit(edges: pd.DataFrame) -> pd.DataFrame:
    import networkit

    ends, ids = numbered(edges)
    graph = networkit.Graph(len(ids))
    graph.addEdges(tuple(ends.astype(np.uint64)))
    ranks = networkit.centrality.PageRank(graph, tol=TOLERANCE)
    ranks.norm = networkit.centrality.Norm.L1_NORM
    return pd.DataFrame({"id": ids, "rank": ranks.run().scores()})


def by_rustworkx(edges: pd.DataFrame) -> pd.DataFrame:
    """Its PageRank takes only directed graphs."""
    import rustworkx

    (sources, targets), ids = numbered(edges)
    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(len(ids)))
    for start in range(0, len(sources), BATCH):
        ones, others = (ends[start : start + BATCH].tolist() for ends in (sources, targets))
        graph.extend_from_edge_list(list(zip(ones + others, others + ones, strict=True)))
    ranks = rustworkx.pagerank(graph, tol=TOLERANCE / len(ids), max_iter=1000)
    return pd.DataFrame({"id": ids[list(ranks.keys())], "rank": list(ranks.values())})


def frame(path: Path, turns: int) -> None:
    """A peer that takes over twice as long as another is run only once."""
    integers = ss.read(path, directed=False).edges().to_pandas()[["source", "target"]]
    integers = integers.sample(frac=1, random_state=1, ignore_index=True)
    print("| ids | Superstep | NetworKit | igraph | rustworkx | over the fastest |")
    print("|---|---|---|---|---|---|")
    for name, edges in [("integer", integers), ("text", "user" + integers.astype("str"))]:
        expected = by_superstep(edges).set_index("id")["rank"]
        seconds: dict[Callable[[pd.DataFrame], pd.DataFrame], list[float]] = {
            side: [] for side in (by_superstep, by_networkit, by_igraph, by_rustworkx)
        }
        for turn in range(turns):
            for side, times in seconds.items():
                peers = list(seconds.values())[1:]
                if turn == 0 or times[0] <= 2 * min(peer[0] for peer in peers):
                    took, ranks = timed(lambda: side(edges))  # noqa: B023
                    times.append(took)
                    errors = (ranks.set_index("id")["rank"] - expected).abs()
                    if not errors.sum(skipna=False) < 1e-6:
                        raise SystemExit(f"{side.__name__} gives other ranks")
        ours, *others = (median(times) for times in seconds.values())
        figures = " | ".join(f"{took:.2f}" for took in (ours, *others))
        print(f"| {name} | {figures} | {ours / min(others):.2f} |", flush=True)


def program_pairs(graph: ss.Graph) -> dict[str, list[Callable[[], np.ndarray]]]:
    """Each in Python, and in Rust."""
    return {
        "PageRank, 20 iterations": [
            lambda: graph.run(PROGRAMS["PageRank"](20))["value"],
            lambda: graph.pagerank(iterations=20)["rank"],
        ],
        "label propagation": [
            lambda: graph.ids[graph.run(PROGRAMS["SmallestLabel"]())["value"]],
            lambda: graph.components(method="label-propagation")["component"],
        ],
    }


def programs(paths: list[Path], turns: int) -> None:
    print("| graph | program | ms in Python | in Rust | ratio |\n|---|---|---|---|---|")
    for path in paths:
        graph = ss.read(path, directed=False, partitioning="auto")
        for name, pair in program_pairs(graph).items():
            seconds = [[timed(side)[0] for side in pair] for _ in range(turns)]
            python, rust = (1000 * median(side) for side in zip(*seconds, strict=True))
            ratio = median(python / rust for python, rust in seconds)
            print(f"| {path.name} | {name} | {python:.0f} | {rust:.0f} | {ratio:.2f} |", flush=True)
        for launcher in [[], ["-m", "superstep", "--processes", "3"]]:
            subprocess.run([sys.executable, *launcher, __file__, "agree", path], check=True)


def agree(path: Path) -> None:
    for name, (python, rust) in program_pairs(ss.read(path, directed=False)).items():
        np.testing.assert_allclose(python(), rust(), rtol=1e-9, err_msg=name)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["frame", "programs", "agree"])
    parser.add_argument("graphs", type=Path, nargs="+")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ss.SuperstepWarning)
    if options.task == "programs":
        programs(options.graphs, options.turns)
    for path in options.graphs:
        if options.task == "frame":
            frame(path, options.turns)
        elif options.task == "agree":
            agree(path)


if __name__ == "__main__":
    main()
