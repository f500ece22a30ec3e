"""Times this build against another, on every benchmarked kernel, and checks that they agree.

Build both with `cargo build --release`, then run `python3 benches/against.py OTHER/target/release`.
The two take turns, and a ratio is the median over the turns of this build's time over the other's.
The other build makes the inputs, so both read the same files, and imports are laid out by hash.
"""

import argparse
import csv
import filecmp
import functools
import json
import math
import subprocess
import time
from pathlib import Path
from statistics import median, quantiles

TARGET = Path(__file__).resolve().parent.parent / "target"

KRON, ROAD = "generate kron --scale 20", "generate road --side 2000"
INPUTS = {
    "kron20.ssg": KRON,
    "kron20.wel": KRON,
    "kron20.parquet": KRON,
    "kron20-directed.ssg": "import kron20.wel",
    "kron20-text.parquet": "export kron20-text.csv",
    "road2000.ssg": ROAD,
    "road2000.wel": ROAD,
    "neighborhood2m.ssg": "generate neighborhood --vertices 2000000 --edges 40000000",
    "plane3m.npy": "generate blobs --rows 3000000 --dimensions 2 --centers 100",
    "ten1m.npy": "generate blobs --rows 1024000 --dimensions 10 --centers 1000",
    "cos200k.npy": "generate directions --rows 200000 --dimensions 64 --centers 1000",
    "swarm200k.npy": "generate blobs --rows 200000 --dimensions 3 --centers 3 --sigma 150",
}

# HUB stands for the graph's vertex of greatest degree.
ON_BOTH_GRAPHS = [
    "components",
    "pagerank",
    "bfs --source HUB",
    "sssp --source HUB",
    "triangles",
    "kcore",
]
TASKS = [
    *(
        f"superstep run {task} {graph}"
        for task in ON_BOTH_GRAPHS
        for graph in ("kron20.ssg", "road2000.ssg")
    ),
    "superstep run communities --iterations 5 kron20.ssg",
    "superstep run lcc kron20.ssg",
    "superstep run degrees kron20.ssg",
    "superstep run landmarks --to HUB kron20.ssg",
    "superstep run scc kron20-directed.ssg",
    "superstep run pagerank --processes 2 kron20.ssg",
    "superstep run pagerank --iterations 4 neighborhood2m.ssg",
    "dencast cluster --min-pts 10 neighborhood2m.ssg",
    "dencast cluster --min-pts 10 --label-change-rate 1e-12 neighborhood2m.ssg",
    "dencast cluster --min-pts 10 kron20-text.csv",
    "dencast cluster --min-pts 10 kron20-text.parquet",
    "dencast dbscan --eps 0.5 --min-samples 10 plane3m.npy",
    "dencast dbscan --eps 25 --min-samples 5 ten1m.npy",
    "dencast graph --min-sim 0.95 --neighbors exact cos200k.npy",
    "dencast graph --min-sim 0.95 --neighbors auto cos200k.npy",
    "dencast mopso -k 3 swarm200k.npy",
    "superstep import --undirected kron20.wel",
    "superstep import --undirected road2000.wel",
    "superstep import --undirected kron20.parquet",
]


def call(binaries: Path, line: str, work: Path) -> str:
    binary, *words = line.split()
    return subprocess.check_output([binaries / binary, *words, "--quiet"], cwd=work, text=True)


def write_with_text_ids(edges: Path, output: Path) -> None:
    """The same edges, with ids like addresses and fractional weights."""
    with edges.open() as lines, output.open("w") as file:
        file.write("source,target,weight\n")
        for source, target, weight in map(str.split, lines):
            ends = f"user_{source:0>7}@example.org,user_{target:0>7}@example.org"
            file.write(f"{ends},{float(weight) / 257:.5f}\n")


@functools.cache
def has_layouts(binaries: Path) -> bool:
    return b"--partitioning" in subprocess.check_output(
        [binaries / "superstep", "import", "--help"]
    )


def make(name: str, binaries: Path, work: Path) -> None:
    """Makes the input `name`, and any that it is made from."""
    if name == "kron20-text.csv" and not (work / name).exists():
        make("kron20.wel", binaries, work)
        write_with_text_ids(work / "kron20.wel", work / name)
    if name in INPUTS and not (work / name).exists():
        make(INPUTS[name].split()[-1], binaries, work)
        call(binaries, f"superstep {INPUTS[name]} -o {name}", work)


def hub(graph: str, binaries: Path, work: Path) -> str:
    rows = csv.DictReader(call(binaries, f"superstep run degrees {graph}", work).splitlines())
    degrees = [(int(row["out"]), row["id"]) for row in rows]
    most = max(degree for degree, _ in degrees)
    hubs = [vertex for degree, vertex in degrees if degree == most]
    return hubs[len(hubs) // 2]


def seconds(binaries: Path, task: str, output: Path, work: Path) -> float:
    """The compute time, or where a graph is parsed, that of the whole process."""
    is_whole = " import " in task or "-text." in task
    if " import " in task and has_layouts(binaries):
        task += " --partitioning hash"
    start = time.perf_counter()
    stats = json.loads(call(binaries, f"{task} -o {output} --stats -", work))
    return time.perf_counter() - start if is_whole else float(stats["compute_seconds"])


def agree(ours: Path, theirs: Path) -> bool:
    """Whether the files are the same, but for the last digits of floats."""
    if filecmp.cmp(ours, theirs, shallow=False):
        return True
    if ours.suffix != ".csv":
        return False
    cells = (path.read_text().replace("\n", ",").split(",") for path in (ours, theirs))
    return all(
        a == b or math.isclose(float(a), float(b), rel_tol=1e-9)
        for a, b in zip(*cells, strict=True)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other build's binaries")
    parser.add_argument(
        "--binaries", type=Path, default=TARGET / "release", help="and of this one's"
    )
    parser.add_argument("--work", type=Path, default=TARGET / "against", help="keeps the inputs")
    parser.add_argument("--turns", type=int, default=9)
    parser.add_argument("--only", nargs="+", default=[""], help="the tasks with any of these words")
    options = parser.parse_args()
    builds = [options.binaries.resolve(), options.other.resolve()]
    work = options.work.resolve()
    work.mkdir(parents=True, exist_ok=True)

    print("| task | s | the other's | ratio | its quartiles |\n|---|---|---|---|---|")
    for task in (task for task in TASKS if any(word in task for word in options.only)):
        graph = task.split()[-1]
        make(graph, builds[1], work)
        line = task.replace("HUB", hub(graph, builds[0], work)) if "HUB" in task else task
        ending = "ssg" if " import " in task else "csv"
        outputs = [work / f"{side}.{ending}" for side in ("ours", "theirs")]
        for binaries, output in zip(builds, outputs, strict=True):
            seconds(binaries, line, output, work)
        if not agree(*outputs):
            raise SystemExit(f"{task}: the results differ")
        if ending == "csv":
            outputs = [Path("/dev/null")] * 2

        times: tuple[list[float], list[float]] = ([], [])
        for turn in range(options.turns):
            for side in (turn % 2, 1 - turn % 2):
                times[side].append(seconds(builds[side], line, outputs[side], work))
        low, ratio, high = quantiles([ours / theirs for ours, theirs in zip(*times, strict=True)])
        print(f"| {task} | {median(times[0]):.3f} | {median(times[1]):.3f} |", end="")
        print(f" {ratio:.2f} | {low:.2f}-{high:.2f} |", flush=True)


if __name__ == "__main__":
    main()
