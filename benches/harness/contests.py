"""Which peer meets which task on which input, one at a time."""

import functools
import importlib.util
import subprocess
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import pandas as pd

from . import agreement, gap, inputs, measure
from .gap import ITERATIONS
from .inputs import Graph
from .measure import Absent, Timing

PEERS = Path(__file__).with_name("peers")
VOTES, MIN_PTS = 4, 10

# The tasks that are a command with flags.
VARIANTS = {
    "bfs-parents": ["bfs", "--parents"],
    "label-components": ["components", "--method", "label-propagation"],
}
TASKS = {
    "GAP": [*gap.KERNELS],
    "NetworKit": ["components", "pagerank", "bfs", "sssp", "lcc", "kcore", "communities", "scc"],
    "GraphX": [
        "components",
        "label-components",
        "pagerank",
        "triangles",
        "communities",
        "landmarks",
        "dencast",
    ],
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
    # Whether the two sides took turns, so that their runs are pairs.
    is_paired: bool = False

    @property
    def ratio(self) -> float | None:
        if self.theirs is None:
            return None
        if self.is_paired:
            return median(a / b for a, b in zip(self.ours.runs, self.theirs.runs, strict=True))
        return self.ours.compute / self.theirs.compute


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
        "bfs-parents": ["--source", graph.source],
        "sssp": ["--source", graph.source],
        "landmarks": ["--to", graph.source],
        "communities": ["--iterations", VOTES],
        "dencast": ["--min-pts", MIN_PTS],
    }
    algorithm, *variant = VARIANTS.get(task, [task])
    binary, *words = (
        ["dencast", "cluster"] if task == "dencast" else ["superstep", "run", algorithm, *variant]
    )
    stored = graph.stored(options, directed=peer == "GraphX" or task == "scc")
    output, answer = options.work / "ours.parquet", options.work / "theirs.csv"
    command = [options.binaries / binary, *words, stored, *flags.get(task, []), "-o", output]
    ours = measure.superstep(command, options.threads, 1 if peer == "GAP" else options.runs)

    def rival() -> Timing:
        if peer == "GAP":
            silent = [*command[:-1], "/dev/null"]
            ours.runs, theirs = gap.in_turns(
                options, graph, task, lambda: measure.superstep(silent, options.threads, 1).compute
            )
            return theirs
        setting = {"pagerank": ITERATIONS, "communities": VOTES, "dencast": MIN_PTS}.get(
            task, graph.source
        )
        program = (
            graphx(options.work)
            if peer == "GraphX"
            else [sys.executable, PEERS / "python.py", peer]
        )
        arguments = [
            algorithm,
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
            return agreement.with_gap(algorithm, pd.read_parquet(output), theirs.output)
        return agreement.by_vertex(algorithm, pd.read_parquet(output), answer)

    return contest(Result(graph.name, task, peer, ours, is_paired=peer == "GAP"), rival, check)


def importing(options: Namespace, graph: Graph) -> Result:
    """Whole processes, from text to a stored, weighted, undirected graph."""

    def whole(*command: object) -> Timing:
        done = measure.run(command, options.threads, options.timeout)
        return Timing(0, [done.seconds], done.seconds, done.peak, done.text)

    stored = graph.text.with_suffix(".ssg")
    flags = ["--undirected", "-o", stored, "--threads", options.threads, "--stats", "-", "--quiet"]
    command = [options.binaries / "superstep", "import", graph.text, *flags]
    ours = whole(*command)

    def rival() -> Timing:
        converter = gap.binary(options, "converter")
        convert = [converter, "-sf", graph.text, "-wb", stored.with_suffix(".wsg")]
        theirs = whole(*convert)
        for _ in range(options.runs - 1):
            ours.runs += whole(*command).runs
            theirs.runs += whole(*convert).runs
        return theirs

    return contest(
        Result(graph.name, "import", "GAP", ours, is_paired=True),
        rival,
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
