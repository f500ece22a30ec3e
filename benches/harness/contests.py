"""Which peer meets which task on which input, one at a time."""

import functools
import importlib.util
import subprocess
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from . import agreement, inputs, measure
from .inputs import Graph
from .measure import Absent, Timing

PEERS = Path(__file__).with_name("peers")
ITERATIONS, VOTES, MIN_PTS = 20, 4, 10

GAP = {"components": "cc", "pagerank": "pr_spmv", "bfs": "bfs", "sssp": "sssp", "triangles": "tc"}
TASKS = {
    "GAP": [*GAP],
    "NetworKit": ["components", "pagerank", "bfs", "sssp", "lcc", "kcore", "communities", "scc"],
    "GraphX": ["components", "pagerank", "triangles", "communities", "landmarks", "dencast"],
}


@dataclass
class Result:
    input: str
    task: str
    peer: str
    ours: Timing
    theirs: Timing | None = None
    agrees: bool | None = None
    remark: str = ""


def contest(
    result: Result, rival: Callable[[], Timing], check: Callable[[Timing], agreement.Verdict]
) -> Result:
    try:
        result.theirs = rival()
        result.agrees, result.remark = check(result.theirs)
    except Absent as why:
        result.remark = str(why)
    return result


def run_all(options: Namespace) -> Iterator[Result]:
    def is_wanted(peer: str, task: str) -> bool:
        return task in (options.only or [task]) and peer.lower() in (
            options.peers or [peer.lower()]
        )

    for graph in inputs.graphs(options):
        if is_wanted("GAP", "import"):
            yield importing(options, graph)
        for peer, tasks in TASKS.items():
            # GraphX needs a Spark job for each of a road graph's thousands of supersteps.
            if peer != "GraphX" or options.graph or graph.name.startswith("kron"):
                yield from (
                    on_graph(options, graph, peer, task) for task in tasks if is_wanted(peer, task)
                )
    for name, task, peer, *settings in [
        ("plane3m", "dbscan", "dbscan", "0.5", "10"),
        ("plane3m", "dbscan", "scikit-learn", "0.5", "10"),
        ("ten1m", "dbscan", "dbscan", "25", "5"),
        ("ten1m", "dbscan", "scikit-learn", "25", "5"),
        ("cos200k", "exact", "FAISS", "0.95"),
        ("cos200k", "auto", "FAISS", "0.95"),
    ]:
        if (
            not options.graph
            and is_wanted(peer, task)
            and name.startswith(tuple(options.inputs or [""]))
        ):
            yield on_points(options, inputs.points(options, name), task, peer, settings)


def on_graph(options: Namespace, graph: Graph, peer: str, task: str) -> Result:
    flags: dict[str, list[object]] = {
        "pagerank": ["--iterations", ITERATIONS, *["--convention", "graphx"] * (peer == "GraphX")],
        "bfs": ["--source", graph.source],
        "sssp": ["--source", graph.source],
        "landmarks": ["--to", graph.source],
        "communities": ["--iterations", VOTES],
        "dencast": ["--min-pts", MIN_PTS],
    }
    binary, *words = ["dencast", "cluster"] if task == "dencast" else ["superstep", "run", task]
    stored = graph.stored(options, directed=peer == "GraphX" or task == "scc")
    output, answer = options.work / "ours.parquet", options.work / "theirs.csv"
    command = [options.binaries / binary, *words, stored, *flags.get(task, []), "-o", output]
    ours = measure.superstep(command, options.threads, options.runs)

    def rival() -> Timing:
        if peer == "GAP":
            return gap(options, graph, task)
        setting = {"pagerank": ITERATIONS, "communities": VOTES, "dencast": MIN_PTS}.get(
            task, graph.source
        )
        program = (
            graphx(options.work)
            if peer == "GraphX"
            else [sys.executable, PEERS / "python.py", peer]
        )
        arguments = [
            task,
            graph.text,
            answer,
            options.threads,
            options.runs,
            measure.PATIENCE,
            setting,
        ]
        return measure.peer([*program, *arguments], options.threads, options.timeout)

    def check(theirs: Timing) -> agreement.Verdict:
        if peer == "GAP":
            return agreement.with_gap(task, pd.read_parquet(output), theirs.output)
        return agreement.by_vertex(task, pd.read_parquet(output), answer)

    return contest(Result(graph.name, task, peer, ours), rival, check)


def gap_binary(options: Namespace, name: str) -> Path:
    if options.gap is None or not (options.gap / name).exists():
        raise Absent("missing: see --gap")
    return Path(options.gap / name)


def gap(options: Namespace, graph: Graph, task: str) -> Timing:
    """From GAP's own stored format, and for shortest paths at its best delta."""
    stored = graph.text.with_suffix(".wsg" if task == "sssp" else ".sg")
    if not stored.exists():
        save = [
            gap_binary(options, "converter"),
            "-sf",
            graph.text,
            "-wb" if task == "sssp" else "-b",
        ]
        measure.run([*save, stored], options.threads, options.timeout)
    flags: dict[str, list[object]] = {
        "pagerank": ["-i", ITERATIONS, "-t", 0],
        "bfs": ["-r", graph.source],
        "sssp": ["-r", graph.source],
    }

    def trial(runs: int, *more: object) -> Timing:
        command = [
            gap_binary(options, GAP[task]),
            "-f",
            stored,
            "-n",
            runs,
            *flags.get(task, []),
            *more,
        ]
        return measure.peer(command, options.threads, options.timeout)

    deltas = [1, 2, 4, 16] if graph.mean_degree > 8 else [16, 64, 256, 1024, 4096]
    tuned = (
        min((["-d", d] for d in deltas), key=lambda d: trial(1, *d).compute)
        if task == "sssp"
        else []
    )
    first = trial(1, "-a", *tuned)
    runs = min(options.runs, int(measure.PATIENCE / 2 / max(first.compute, 1e-6)))
    # Printing the answer takes time, so the whole process is timed without it where that is cheap.
    timing = trial(runs, *tuned) if runs > 1 else first
    timing.output = first.output
    return timing


def importing(options: Namespace, graph: Graph) -> Result:
    """Whole processes, from text to a stored, weighted, undirected graph."""

    def whole(*command: object) -> Timing:
        done = [measure.run(command, options.threads, options.timeout) for _ in range(options.runs)]
        seconds = sorted(one.seconds for one in done)
        return Timing(0, seconds, seconds[len(seconds) // 2], done[0].peak, done[0].text)

    stored = graph.text.with_suffix(".ssg")
    flags = ["--undirected", "-o", stored, "--threads", options.threads, "--stats", "-", "--quiet"]
    ours = whole(options.binaries / "superstep", "import", graph.text, *flags)
    return contest(
        Result(graph.name, "import", "GAP", ours),
        lambda: whole(
            gap_binary(options, "converter"), "-sf", graph.text, "-wb", stored.with_suffix(".wsg")
        ),
        lambda theirs: agreement.of_sizes(ours.output, theirs.output),
    )


@functools.cache
def graphx(work: Path) -> list[object]:
    """Compiles the GraphX peer with the Scala that pyspark carries, and returns its command."""
    pyspark = importlib.util.find_spec("pyspark")
    if pyspark is None or pyspark.origin is None:
        raise Absent("missing")
    jars, classes = Path(pyspark.origin).with_name("jars") / "*", work / "classes"
    source, compiled = PEERS / "GraphXPeer.scala", classes / "GraphXPeer.class"
    classes.mkdir(exist_ok=True)
    if not compiled.exists() or compiled.stat().st_mtime < source.stat().st_mtime:
        try:
            subprocess.check_call(
                [
                    "java",
                    "-cp",
                    jars,
                    "scala.tools.nsc.Main",
                    "-usejavacp",
                    "-nowarn",
                    "-d",
                    classes,
                    source,
                ]
            )
        except FileNotFoundError:
            raise Absent("missing: it needs a JDK") from None
    packages = ["java.lang", "java.lang.invoke", "java.nio", "java.util", "sun.nio.ch"]
    opens = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in packages]
    return [
        "java",
        "-Xmx8g",
        "-XX:+UseParallelGC",
        *opens,
        "-cp",
        f"{jars}:{classes}",
        "GraphXPeer",
    ]


def on_points(options: Namespace, table: Path, task: str, peer: str, settings: list[str]) -> Result:
    output, answer = options.work / "ours.parquet", options.work / "theirs.npy"
    if task == "dbscan":
        words = ["dbscan", "--eps", settings[0], "--min-samples", settings[1]]
    else:
        words = ["graph", "--min-sim", settings[0], "--neighbors", task]
    ours = measure.superstep(
        [options.binaries / "dencast", *words, table, "-o", output], options.threads, options.runs
    )
    arguments = [
        peer,
        task,
        table,
        answer,
        options.threads,
        options.runs,
        measure.PATIENCE,
        *settings,
    ]

    def check(_: Timing) -> agreement.Verdict:
        found = pd.read_parquet(output)
        return (
            agreement.of_dbscan(peer, found, answer)
            if task == "dbscan"
            else agreement.of_pairs(found, answer)
        )

    name = {"exact": "FAISS flat", "auto": "FAISS IVF"}.get(task, peer)
    return contest(
        Result(table.stem, task if task == "dbscan" else f"cosine graph, {task}", name, ours),
        lambda: measure.peer(
            [sys.executable, PEERS / "python.py", *arguments], options.threads, options.timeout
        ),
        check,
    )
