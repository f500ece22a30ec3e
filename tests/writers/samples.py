"""The seeded graph and table that every tool is asked to write."""

import random
from dataclasses import dataclass
from typing import Any, NamedTuple

SEED = 7
VERTICES = 30
EDGES = 80
ROWS = 40

# The rows of a cluster are at most sqrt(3) apart, and the clusters at least 9 in each column.
EPS = 2.0
MIN_SAMPLES = 3

AWKWARD_NAMES = ["New York", "Smith,Jo", 'the"Boss"', "Zürich", 'Lee, "Al" Jr']
NOTES = ["plain", "red, round", 'a 5" nail', 'said "yes", then left', "café"]

Columns = dict[str, list[Any]]


class Edge(NamedTuple):
    """An edge, whose ends are positions in `Graph.ids`."""

    source: int
    target: int
    weight: float


@dataclass(frozen=True)
class Graph:
    """A graph with no loops, no repeated edges and no vertex that lacks an edge."""

    ids: list[int] | list[str]
    edges: list[Edge]
    directed: bool

    @property
    def has_text_ids(self) -> bool:
        return isinstance(self.ids[0], str)

    @property
    def name(self) -> str:
        direction = "directed" if self.directed else "undirected"
        return f"{direction}, {'text' if self.has_text_ids else 'integer'} ids"

    def columns(self) -> Columns:
        return {
            "source": [self.ids[edge.source] for edge in self.edges],
            "target": [self.ids[edge.target] for edge in self.edges],
            "weight": [edge.weight for edge in self.edges],
        }


class Row(NamedTuple):
    id: int
    note: str
    x: float
    y: float
    z: float


@dataclass(frozen=True)
class Table:
    """Rows in two clusters. `clusters` has the cluster of each row, and is never written."""

    rows: list[Row]
    clusters: list[int]
    name = "table"

    def columns(self) -> Columns:
        return {name: [getattr(row, name) for row in self.rows] for name in Row._fields}


def integer_ids() -> list[int]:
    """Ids with gaps and in no order, so that a position cannot pass for an id."""
    return random.Random(SEED).sample(range(100, 1000), VERTICES)


def text_ids(without: str) -> list[str]:
    """Names, a few of them awkward. Each character in `without` is replaced by an underscore."""
    replacements = str.maketrans(without, "_" * len(without))
    names = [name.translate(replacements) for name in AWKWARD_NAMES]
    names += [f"town{number}" for number in range(VERTICES - len(names))]
    random.Random(SEED).shuffle(names)
    return names


def graph(ids: list[int] | list[str], directed: bool) -> Graph:
    """A ring and random chords."""
    generator = random.Random(SEED)
    pairs = [(vertex, (vertex + 1) % VERTICES) for vertex in range(VERTICES)]
    if directed:
        # Two opposite arcs, which a reader must not merge.
        pairs.append((1, 0))
    while len(pairs) < EDGES:
        source, target = generator.sample(range(VERTICES), 2)
        if (source, target) not in pairs and (target, source) not in pairs:
            pairs.append((source, target))
    generator.shuffle(pairs)
    # Every writer keeps two decimals exactly, so weights are compared with no tolerance.
    edges = [
        Edge(source, target, round(generator.uniform(0.1, 9.9), 2)) for source, target in pairs
    ]
    return Graph(ids, edges, directed)


def table() -> Table:
    """Two clusters, with their rows mixed."""
    generator = random.Random(SEED)
    clusters = [row % 2 for row in range(ROWS)]
    generator.shuffle(clusters)
    # Ids are further apart than EPS: if they are taken for a coordinate, all rows are noise.
    # They are uneven, because pandas writes no column for an index that is a range.
    ids = generator.sample(range(1000, 9000, 7), ROWS)
    rows = []
    for position, cluster in enumerate(clusters):
        x, y, z = (round(10 * cluster + generator.uniform(-0.5, 0.5), 3) for _ in range(3))
        rows.append(Row(ids[position], NOTES[position % len(NOTES)], x, y, z))
    return Table(rows, clusters)
