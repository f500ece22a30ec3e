"""What processes cost and buy, over loopback. Every result is compared with one process's.

Run `cargo build --release --bins --example strong_ties`, and then:

    python3 benches/cluster.py memory
    python3 benches/cluster.py capped
    python3 benches/cluster.py time [--pagerank GRAPH] [--bfs GRAPH] [--scc GRAPH]
    python3 benches/cluster.py placements

The inputs are generated in the folder `--work`, and used again if they are there. They take 3 GB.
"""

import argparse
import filecmp
import json
import os
import resource
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

# The arguments of `superstep` that make each input.
INPUTS = {
    "kron20.txt": "generate kron",
    "kron20.ssg": "import kron20.txt --undirected",
    "neighborhood4m.txt": "generate neighborhood --vertices 4000000 --edges 80000000",
    "neighborhood4m.ssg": "import neighborhood4m.txt --undirected",
    "plane12m.npy": "generate blobs --rows 12000000 --centers 400 --box-size 2000",
    "cos200k.npy": "generate directions --rows 200000 --dimensions 64 --centers 1000",
}

DENCAST = "dencast cluster neighborhood4m.ssg --min-pts 10"
DBSCAN = "dencast dbscan plane12m.npy --eps 0.5 --min-samples 10"
PAGERANK = "superstep run pagerank kron20.ssg"
MEMORY = [
    DENCAST,
    DBSCAN,
    "dencast graph cos200k.npy --min-sim 0.95",
    "superstep import kron20.txt --undirected",
    "superstep run triangles kron20.ssg",
    "examples/strong_ties kron20.ssg 154",
    "superstep run leiden kron20.ssg",
    "superstep run leiden neighborhood4m.ssg",
    PAGERANK,
]
# Each with the megabytes that one process may allocate.
CAPPED = [(DBSCAN, 400), ("dencast cluster neighborhood4m.txt --undirected --min-pts 10", 800)]


@dataclass(frozen=True)
class Run:
    """How a command ended."""

    succeeded: bool
    peak_megabytes: float
    stdout: str
    stderr: str
    output: Path

    @property
    def stats(self) -> dict[str, Any]:
        stats: dict[str, Any] = json.loads(self.stdout)
        return stats


@dataclass(frozen=True)
class Bench:
    """Where the binaries and the inputs are."""

    binaries: Path
    work: Path

    def prepare(self, command: str) -> None:
        """Makes the inputs that `command` names."""
        for name in command.split():
            if name in INPUTS and not (self.work / name).exists():
                self.prepare(INPUTS[name])
                making = [str(self.binaries / "superstep"), *INPUTS[name].split(), "-o", name, "-q"]
                subprocess.run(making, cwd=self.work, check=True)

    def run(
        self, command: str, processes: int, threads: int, flags: str = "", cap: int | None = None
    ) -> Run:
        """The peak is that of the largest process, with its mapped pages."""
        self.prepare(command)
        binary, *words = command.split()
        words += ["--threads", str(threads), *flags.split()]
        if processes > 1:
            words += ["--processes", str(processes)]
        output = self.work / f"output-of-{processes}"
        shutil.rmtree(output, ignore_errors=True)
        output.mkdir()
        if words[0] == "import":
            words += ["-o", str(output / "graph.ssg"), "--stats", "-"]
        elif not binary.startswith("examples"):
            words += ["-o", str(output), "--parts", "--stats", "-"]

        def limit() -> None:
            if cap is not None:
                resource.setrlimit(resource.RLIMIT_DATA, (cap * 10**6, cap * 10**6))

        stdout, stderr = self.work / "stdout", self.work / "stderr"
        with stdout.open("w") as out, stderr.open("w") as err:
            child = subprocess.Popen(
                [self.binaries / binary, *words],
                cwd=self.work,
                stdout=out,
                stderr=err,
                preexec_fn=limit,
            )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0 and cap is None:
            raise SystemExit(f"{command} failed: {stderr.read_text()}")
        peak = usage.ru_maxrss * 1024 / 1e6
        return Run(child.returncode == 0, peak, stdout.read_text(), stderr.read_text(), output)


def sorted_rows(folder: Path) -> Iterator[str]:
    """Sorts all parts outside, since this process's memory counts toward its children's peak."""
    command = "tail -q -n +2 part-*.csv | LC_ALL=C sort -t, -k1,1 -k2,2"
    with subprocess.Popen(
        command, shell=True, cwd=folder, stdout=subprocess.PIPE, text=True
    ) as sort:
        yield from sort.stdout or []


def is_close(row: str, other: str) -> bool:
    """Whether two rows differ only in the last digits of their last number."""
    (key, value), (other_key, other_value) = row.rsplit(",", 1), other.rsplit(",", 1)
    return key == other_key and abs(float(value) / float(other_value) - 1) <= 1e-9


def check(one: Run, many: Run) -> None:
    """Stops unless both gave the same graph, rows or text."""
    if (one.output / "graph.ssg").exists():
        is_same = filecmp.cmp(one.output / "graph.ssg", many.output / "graph.ssg", shallow=False)
    elif (one.output / "_SUCCESS").exists():
        pairs = zip(sorted_rows(one.output), sorted_rows(many.output), strict=True)
        is_same = all(row == other or is_close(row, other) for row, other in pairs)
    else:
        is_same = one.stdout == many.stdout
    if not is_same:
        raise SystemExit(f"{one.output} and {many.output} differ")


def memory(bench: Bench, commands: list[str]) -> None:
    print("| command | MB in 1 process | in the largest of 8 | ratio |\n|---|---|---|---|")
    for command in commands:
        one, many = bench.run(command, 1, 2), bench.run(command, 8, 1)
        check(one, many)
        alone, shared = one.peak_megabytes, many.peak_megabytes
        print(f"| `{command}` | {alone:.0f} | {shared:.0f} | {shared / alone:.2f} |", flush=True)


def capped(bench: Bench) -> None:
    """Stops unless 8 processes do under a cap what one cannot."""
    for command, cap in CAPPED:
        one = bench.run(command, 1, 1, cap=cap)
        many = bench.run(command, 8, 1, cap=cap)
        print(f"{command}, in {cap} MB a process")
        print(f"  1 process: {one.stderr.strip()}\n  8 processes: {many.stderr.strip()}")
        if one.succeeded or not many.succeeded:
            raise SystemExit("only the 8 processes should have succeeded")
        check(bench.run(command, 1, 2), many)
        print(f"  their peak was {many.peak_megabytes:.0f} MB")
        print("  the rows are those of one process with no cap")


def time(bench: Bench, commands: list[str], turns: int) -> None:
    print("| command | s on 1 x 2 threads | on 2 x 1 | ratio | MB sent |\n|---|---|---|---|---|")
    for command in commands:
        pairs = [(bench.run(command, 1, 2), bench.run(command, 2, 1)) for _ in range(turns)]
        check(*pairs[-1])
        seconds = [[run.stats["compute_seconds"] for run in pair] for pair in pairs]
        one, two = (median(side) for side in zip(*seconds, strict=True))
        ratio = median(two / one for one, two in seconds)
        sent = max(process["bytes_sent"] for process in pairs[-1][1].stats["processes"]) / 1e6
        print(f"| `{command}` | {one:.3f} | {two:.3f} | {ratio:.2f} | {sent:.1f} |", flush=True)


def placements(bench: Bench) -> None:
    print("| placement | compute s | MB sent | peak MB |\n|---|---|---|---|")
    one = bench.run(PAGERANK, 1, 2)
    for placement in ("source", "2d", "random"):
        many = bench.run(PAGERANK, 4, 1, f"--placement {placement}")
        check(one, many)
        sent = max(process["bytes_sent"] for process in many.stats["processes"]) / 1e6
        seconds = many.stats["compute_seconds"]
        print(f"| {placement} | {seconds:.2f} | {sent:.0f} | {many.peak_megabytes:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["memory", "capped", "time", "placements"])
    parser.add_argument("--binaries", type=Path, default=Path("target/release"))
    parser.add_argument("--work", type=Path, default=Path("target/cluster"))
    parser.add_argument("--only", default="", help="only the commands that contain this")
    parser.add_argument("--turns", type=int, default=5)
    for algorithm in ("pagerank", "bfs", "scc"):
        parser.add_argument(
            f"--{algorithm}", type=Path, help="a stored graph to time it on; bfs starts at 1"
        )
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.binaries.resolve(), options.work.resolve())

    if options.task == "memory":
        memory(bench, [command for command in MEMORY if options.only in command])
    elif options.task == "capped":
        capped(bench)
    elif options.task == "placements":
        placements(bench)
    else:
        graphs = {"pagerank": options.pagerank, "bfs --source 1": options.bfs, "scc": options.scc}
        commands = [
            f"superstep run {name} {path.resolve()}" for name, path in graphs.items() if path
        ]
        commands += [PAGERANK, DBSCAN, DENCAST]
        time(bench, [command for command in commands if options.only in command], options.turns)


if __name__ == "__main__":
    main()
