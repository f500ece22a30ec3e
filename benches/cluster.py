"""Time, bytes sent and peak memory of each process, on 1, 2 and 4 local processes.

Run `cargo build --release`, then `python3 benches/cluster.py [GRAPH]`. The default is kron20.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

SUPERSTEP = Path(__file__).resolve().parent.parent / "target" / "release" / "superstep"

# Processes, the threads of each, and the placement.
LAYOUTS = [
    (1, 2, "source"),
    (2, 1, "source"),
    (4, 1, "source"),
    (4, 1, "2d"),
    (4, 1, "random"),
]


def pagerank(graph: Path, layout: tuple[int, int, str], output: Path) -> dict[str, Any]:
    """Runs 20 iterations, and returns what `--stats` says."""
    processes, threads, placement = layout
    command = [str(SUPERSTEP), "run", "pagerank", str(graph), "--threads", str(threads)]
    if processes > 1:
        command += ["--processes", str(processes), "--placement", placement]
    command += ["-o", str(output), "--stats", "-", "--quiet"]
    stats: dict[str, Any] = json.loads(subprocess.check_output(command))
    return stats


def check_ranks(found: Path, expected: Path) -> None:
    """Stops unless both files hold the same ranks, to 1e-9."""
    with found.open() as ours, expected.open() as theirs:
        for line, other in zip(ours, theirs, strict=True):
            (vertex, rank), (same, wanted) = line.rsplit(",", 1), other.rsplit(",", 1)
            if line != other and (vertex != same or abs(float(rank) / float(wanted) - 1) > 1e-9):
                raise SystemExit(f"the ranks differ: {line.strip()} and {other.strip()}")


def row(layout: tuple[int, int, str], runs: list[dict[str, Any]], baseline: float) -> str:
    """One line of the table: medians for the job, and each process's figures in its last run."""
    load, compute = (
        statistics.median(run[phase] for run in runs)
        for phase in ("load_seconds", "compute_seconds")
    )
    sent, peak = (
        ", ".join(f"{process[figure] / 1e6:.0f}" for process in runs[-1]["processes"])
        for figure in ("bytes_sent", "peak_memory_bytes")
    )
    processes, threads, placement = layout
    times = f"{load:.2f} | {compute:.2f} | {compute / baseline:.2f}"
    return f"| {processes} x {threads} | {placement} | {times} | {sent} | {peak} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", nargs="?", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        graph = arguments.graph or folder / "kron20.ssg"
        if arguments.graph is None:
            subprocess.check_call([SUPERSTEP, "generate", "kron", "-o", graph, "--quiet"])
        outputs = [folder / f"{number}.csv" for number in range(len(LAYOUTS))]
        # Layouts take turns, so that a slow minute on the machine slows them all.
        rounds = [
            [pagerank(graph, *pair) for pair in zip(LAYOUTS, outputs, strict=True)]
            for _ in range(arguments.runs)
        ]
        for output in outputs[1:]:
            check_ranks(output, outputs[0])

    baseline = statistics.median(turn[0]["compute_seconds"] for turn in rounds)
    print("| processes x threads | placement | load s | compute s | ratio | MB sent | peak MB |")
    print("|---|---|---|---|---|---|---|")
    for number, layout in enumerate(LAYOUTS):
        print(row(layout, [turn[number] for turn in rounds], baseline))


if __name__ == "__main__":
    main()
