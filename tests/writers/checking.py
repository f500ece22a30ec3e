"""Runs the commands on a written file, and compares what they read with what was written."""

import csv
import io
import json
import shlex
import subprocess
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from contents import GraphContents, Ids, TableContents
from samples import EPS, MIN_SAMPLES, Graph, Table

TIMEOUT_SECONDS = 60
ADVICE = "  try: "

NamedEdge = tuple[str, str, float | None]


class Outcome(Enum):
    SAME = "same"
    WITH_FLAGS = "with flags"
    REFUSED = "refused"
    BAD_ADVICE = "BAD ADVICE"
    MISREAD = "MISREAD"
    CRASH = "CRASH"

    @property
    def is_failure(self) -> bool:
        return self in (Outcome.BAD_ADVICE, Outcome.MISREAD, Outcome.CRASH)


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    detail: str = ""


class Crash(Exception):
    """A command failed in some other way than by reporting an error."""


class Refusal(Exception):
    """A command reported an error. `advice` is the text after its first `try:`, if it has one."""

    def __init__(self, error: str, advice: str | None) -> None:
        super().__init__(error)
        self.advice = advice


def judge(difference: Callable[[list[str]], str | None]) -> Verdict:
    """Reads a file with no flags, and then with the advised ones, if the command advises any.

    `difference` reads the file with the given flags, and describes what it got wrong, if anything.
    """
    try:
        wrong = difference([])
    except Crash as crash:
        return Verdict(Outcome.CRASH, str(crash))
    except Refusal as refusal:
        if refusal.advice is None:
            return Verdict(Outcome.REFUSED, str(refusal))
        return judge_advice(difference, refusal.advice)
    return Verdict(Outcome.MISREAD, wrong) if wrong else Verdict(Outcome.SAME)


def judge_advice(difference: Callable[[list[str]], str | None], advice: str) -> Verdict:
    try:
        flags = shlex.split(advice)
    except ValueError as error:
        return Verdict(Outcome.BAD_ADVICE, f"{advice}: {error}")
    try:
        wrong = difference(flags)
    except Crash as crash:
        return Verdict(Outcome.CRASH, f"{advice}: {crash}")
    except Refusal as refusal:
        return Verdict(Outcome.BAD_ADVICE, f"{advice}: {refusal}")
    if wrong:
        return Verdict(Outcome.MISREAD, f"{advice}: {wrong}")
    return Verdict(Outcome.WITH_FLAGS, advice)


def run(binary: Path, command: str, file: Path, flags: list[str]) -> str:
    """Returns the command's output. It runs in the file's folder, to keep its messages short."""
    try:
        result = subprocess.run(
            [str(binary), command, file.name, "--threads", "1", *flags],
            cwd=file.parent,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise Crash(f"{command} did not end in {TIMEOUT_SECONDS} s") from None
    if result.returncode == 0:
        return result.stdout
    lines = [line for line in result.stderr.splitlines() if line]
    error = next((line for line in lines if line.startswith("error:")), None)
    if result.returncode not in (1, 2) or error is None:
        raise Crash(f"exit {result.returncode}: {lines[0] if lines else 'no message'}")
    advice = next((line.removeprefix(ADVICE) for line in lines if line.startswith(ADVICE)), None)
    raise Refusal(error, advice)


def graph_difference(
    superstep: Path, file: Path, graph: Graph, contents: GraphContents, flags: list[str]
) -> str | None:
    """Describes how the graph that `superstep` reads differs from the one in the file."""
    rows = csv_rows(run(superstep, "export", file, flags))
    info = json.loads(run(superstep, "info", file, ["--json", *flags]))
    directed: bool = info["directed"]

    # If the file is silent, an undirected graph may be read either way, but a directed one may not.
    if directed != graph.directed and (contents.states_direction or graph.directed):
        return f"read as {'directed' if directed else 'undirected'}"

    ids = contents.text_ids if graph.has_text_ids else contents.integer_ids
    assert ids is not None, "text ids are given only to writers that have them"
    spell = integer_spelling if ids is Ids.AS_FLOATS else str
    read: list[NamedEdge] = []
    for row in rows:
        weight = float(row["weight"]) if "weight" in row else None
        read.append((spell(row["source"]), spell(row["target"]), weight))

    both_ways = contents.mirrored and directed and not graph.directed
    ordered = graph.directed or both_ways
    differences = []
    for names in accepted_names(graph, ids):
        written = written_edges(graph, names, contents.weights, both_ways)
        differences.append(edge_difference(read, written, ordered))
    if all(differences):
        return differences[0]
    if (info["vertices"], info["edges"]) != (len(graph.ids), len(rows)):
        return f"info counts {info['vertices']} vertices and {info['edges']} edges"
    if info["weighted"] != contents.weights:
        return "info and export disagree on whether there are weights"
    return None


def accepted_names(graph: Graph, ids: Ids) -> list[list[str]]:
    """Each right way to name the vertices, as a list of names by position."""
    positions = range(len(graph.ids))
    from_0 = [str(position) for position in positions]
    from_1 = [str(position + 1) for position in positions]
    match ids:
        case Ids.KEPT | Ids.AS_FLOATS:
            return [[str(vertex) for vertex in graph.ids]]
        case Ids.FROM_0:
            return [from_0]
        case Ids.FROM_1:
            return [from_1]
        case Ids.FROM_N0:
            return [[f"n{position}" for position in positions]]
        case Ids.UNNAMED:
            return [from_0, from_1]


def written_edges(
    graph: Graph, names: list[str], weights: bool, both_ways: bool
) -> list[NamedEdge]:
    edges = [
        (names[edge.source], names[edge.target], edge.weight if weights else None)
        for edge in graph.edges
    ]
    if both_ways:
        edges += [(target, source, weight) for source, target, weight in edges]
    return edges


def edge_difference(read: list[NamedEdge], written: list[NamedEdge], ordered: bool) -> str | None:
    def count(edges: list[NamedEdge]) -> Counter[NamedEdge]:
        if ordered:
            return Counter(edges)
        return Counter((min(one, other), max(one, other), weight) for one, other, weight in edges)

    extra = count(read) - count(written)
    missing = count(written) - count(read)
    if not extra and not missing:
        return None
    parts = [f"{len(read)} edges read, {len(written)} written"]
    if extra:
        parts.append(f"{extra.total()} not in the file, such as {next(iter(extra))}")
    if missing:
        parts.append(f"{missing.total()} missing, such as {next(iter(missing))}")
    return "; ".join(parts)


def table_difference(
    dencast: Path, file: Path, table: Table, contents: TableContents, flags: list[str]
) -> str | None:
    """Describes how the clusters that `dencast` finds differ from the planted ones."""
    columns = ["--id", contents.id, "--columns", contents.coordinates]
    density = ["--eps", str(EPS), "--min-samples", str(MIN_SAMPLES)]
    rows = csv_rows(run(dencast, "dbscan", file, [*columns, *density, *flags]))
    if len(rows) != len(table.rows):
        return f"{len(rows)} rows read, {len(table.rows)} written"

    found = defaultdict(set)
    for row in rows:
        # The id is the last column, under whichever name the file gave it.
        found[row["cluster"]].add(integer_spelling(list(row.values())[-1]))
    if "-1" in found:
        return f"{len(found['-1'])} ids are noise"
    planted = defaultdict(set)
    for written, cluster in zip(table.rows, table.clusters, strict=True):
        planted[cluster].add(str(written.id))
    if sorted(map(sorted, found.values())) != sorted(map(sorted, planted.values())):
        return f"the ids of the {len(found)} clusters are not the planted ones"
    return None


def csv_rows(output: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(output)))


def integer_spelling(text: str) -> str:
    """Turns `1.01e+02` into `101`. Text that is not a whole number stays as it is."""
    try:
        number = float(text)
    except ValueError:
        return text
    return str(int(number)) if number.is_integer() else text
