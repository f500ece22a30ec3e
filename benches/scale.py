"""How time and memory grow with the input, and what a second thread and a memory cap do.

Run `cargo build --release`, then `python3 benches/scale.py`. It needs 10 GB of memory and 6 GB of
disk under target/compare, and leaves nothing there.
"""

import filecmp
import subprocess
import tempfile
from pathlib import Path
from statistics import quantiles

from harness import measure

TARGET = Path(__file__).resolve().parent.parent / "target"
SUPERSTEP, DENCAST = (TARGET / "release" / name for name in ("superstep", "dencast"))
NOWHERE = ["-o", "/dev/null"]


def generate(path: Path, *recipe: object) -> Path:
    subprocess.check_call([SUPERSTEP, "generate", *map(str, recipe), "-o", path, "--quiet"])
    return path


def neighborhood(path: Path, vertices: int) -> Path:
    return generate(path, "neighborhood", "--vertices", vertices, "--edges", 20 * vertices)


def grow(name: str, command: list[object], inputs: list[Path], whole: bool = False) -> None:
    """One row: `command` on an input, and on one ten times its size."""
    timings = [measure.superstep([*command, path], 2, 3) for path in inputs]
    small, large = (timing.process if whole else timing.compute for timing in timings)
    low, high = (timing.peak_bytes / 1e6 for timing in timings)
    print(f"| {name} | {small:.2f} | {large:.2f} | {large / small:.1f} |", end="")
    print(f" {low:.0f} | {high:.0f} | {high / low:.1f} |", flush=True)


def growth(folder: Path) -> None:
    print("| task, and the smaller input | s | at 10x | ratio | peak MB | at 10x | ratio |")
    print("|---|---|---|---|---|---|---|")
    graphs = [neighborhood(folder / f"{n}.ssg", n) for n in (2_000_000, 20_000_000)]
    grow("DENCAST, 40M edges", [DENCAST, "cluster", "--min-pts", 10, *NOWHERE], graphs)
    grow("components, 40M edges", [SUPERSTEP, "run", "components", *NOWHERE], graphs)
    pagerank = [SUPERSTEP, "run", "pagerank", *NOWHERE]
    grow("PageRank, 40M edges", pagerank, graphs)
    graphs[1].unlink()

    lists = [neighborhood(folder / f"{n}.txt", n) for n in (200_000, 2_000_000)]
    store = [SUPERSTEP, "import", "--undirected", "-o", folder / "imported.ssg"]
    grow("import, whole process, 4M edges", store, lists, whole=True)
    tables = [
        generate(
            folder / f"{n}.npy",
            "blobs",
            "--rows",
            1_000_000 * n,
            "--centers",
            30 * n,
            "--box-size",
            550 * n**0.5,
        )
        for n in (1, 10)
    ]
    grow(
        "DBSCAN, 1M points",
        [DENCAST, "dbscan", "--eps", 0.5, "--min-samples", 10, *NOWHERE],
        tables,
    )


def threads(graph: Path) -> None:
    for task in (
        ["components"],
        ["pagerank"],
        ["bfs", "--source", "1"],
        ["sssp", "--source", "1"],
        ["kcore"],
    ):
        command = [SUPERSTEP, "run", *task, graph, *NOWHERE]
        # They take turns, since the machine's speed drifts.
        pairs = [[measure.superstep(command, n, 1).compute for n in (1, 2)] for _ in range(15)]
        low, gain, high = quantiles(one / two for one, two in pairs)
        print(f"{task[0]} on kron20: {gain:.2f}x on two threads ({low:.2f}-{high:.2f})", flush=True)


def capped(text: Path, expected: Path) -> None:
    output = expected.with_name("capped.ssg")
    timing = measure.superstep(
        [SUPERSTEP, "import", text, "--undirected", "--memory", "64M", "-o", output], 2, 1
    )
    verdict = "the same file" if filecmp.cmp(output, expected, shallow=False) else "ANOTHER FILE"
    size, peak = output.stat().st_size / 2**20, timing.peak_bytes / 2**20
    print(f"{size:.0f} MiB within 64 MiB: {timing.process:.1f} s, peak {peak:.0f} MiB, {verdict}")
    if peak > 64:
        raise SystemExit("the import went over its cap")


def main() -> None:
    (TARGET / "compare").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=TARGET / "compare") as name:
        folder = Path(name)
        kron = generate(folder / "kron20.ssg", "kron")
        capped(generate(folder / "kron20.txt", "kron"), kron)
        threads(kron)
        growth(folder)


if __name__ == "__main__":
    main()
