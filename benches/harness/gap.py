"""The GAP Benchmark Suite as a peer."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from . import measure
from .inputs import Graph
from .measure import Absent, Timing

ITERATIONS = 20
KERNELS = {
    "pagerank": "pr_spmv",
    "bfs": "bfs",
    "bfs-parents": "bfs",
    "sssp": "sssp",
    "components": "cc",
    "triangles": "tc",
}


def binary(options: Namespace, name: str) -> Path:
    if options.gap is None or not (options.gap / name).exists():
        raise Absent("missing: see --gap")
    return Path(options.gap / name)


def in_turns(
    options: Namespace, graph: Graph, task: str, ours: Callable[[], float]
) -> tuple[list[float], Timing]:
    """The seconds of each of our turns, and GAP's timing, with one run for each of its turns.

    GAP reads its own stored format, and finds shortest paths at its best delta. A quick kernel runs
    three times in each of its processes, and the median counts.
    """
    kernel = KERNELS[task]
    stored = graph.text.with_suffix(".wsg" if kernel == "sssp" else ".sg")
    if not stored.exists():
        save = [
            binary(options, "converter"),
            "-sf",
            graph.text,
            "-wb" if kernel == "sssp" else "-b",
        ]
        measure.run([*save, stored], options.threads, options.timeout)
    flags: dict[str, list[object]] = {
        "pr_spmv": ["-i", ITERATIONS, "-t", 0],
        "bfs": ["-r", graph.source],
        "sssp": ["-r", graph.source],
    }

    def trial(runs: int, *more: object) -> Timing:
        command = [binary(options, kernel), "-f", stored, "-n", runs, *flags.get(kernel, []), *more]
        return measure.peer(command, options.threads, options.timeout)

    tuned: list[object] = []
    if kernel == "sssp":
        deltas = [1, 2, 4, 8, 16, 32] if graph.mean_degree > 4 else [64, 128, 256, 512, 1024, 4096]
        tuned = ["-d", min(deltas, key=lambda delta: min(trial(3, "-d", delta).runs))]
    theirs = trial(1, "-a", *tuned)
    repeats = 3 if theirs.compute < 0.2 else 1
    turns = max(1, min(options.runs, int(measure.PATIENCE / max(theirs.compute, 1e-6))))
    our_runs = []
    theirs.runs = []
    for _ in range(turns):
        our_runs.append(ours())
        theirs.runs.append(trial(repeats, *tuned).compute)
    return our_runs, theirs
