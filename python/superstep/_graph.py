"""Graphs: into Superstep, and out again."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from numbers import Integral
from typing import Any, Unpack

import numpy as np

from superstep import _native
from superstep._algorithms import Algorithms
from superstep._columns import Array, ColumnName, Frame, to_column
from superstep._options import Options, PathLike, RunOptions, keywords
from superstep._program import VertexProgram, run_program
from superstep._result import Result
from superstep._warnings import warn

# Without `source` and `target`, columns of these names are the ends.
END_NAMES = [("source", "target"), ("src", "dst"), ("from", "to")]


class Graph(Algorithms):
    """An immutable graph, with integer or text ids. Self-loops and parallel edges are kept.

    Make one with `from_edges`, `from_scipy`, `from_networkx` or `superstep.read`. In the examples,
    `graph` is this one:

    >>> import superstep as ss
    >>> ss.Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")], directed=False)
    <superstep.Graph: 4 vertices, 4 edges, undirected>

    Every method that computes also takes `threads`, `progress`, `checkpoint`, `checkpoint_every`
    and `resume`.
    """

    def __init__(self, native: _native.Graph, nodes: Array | None = None) -> None:
        if not isinstance(native, _native.Graph):
            raise TypeError("make a graph with `Graph.from_edges` or `superstep.read`")
        self._native = native
        # NetworkX's nodes, if they are no ids. The native ids are then their positions.
        self._nodes = nodes

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        source: ColumnName | None = None,
        target: ColumnName | None = None,
        weight: ColumnName | None = None,
        *,
        directed: bool = True,
        vertices: Any = None,
        partitions: int | None = None,
        partitioning: str | None = None,
        **options: Unpack[Options],
    ) -> "Graph":
        """A graph with an edge for each row.

        Args:
            edges: a frame of pandas, Polars, Arrow or DuckDB, a dict of columns, a NumPy matrix,
                or a list of tuples.
            source, target: the columns of the ends, by name or by position from 0. By default,
                those that are called so, or else the first two.
            weight: the column of weights. Without it the graph has none.
            vertices: further ids, which need no edges.
            partitioning: "auto" lays the graph out as `superstep import` does. That takes longer,
                and makes most runs faster.

        >>> roads = {"from": ["Ulm", "Graz"], "to": ["Graz", "Pisa"], "km": [510, 730]}
        >>> ss.Graph.from_edges(roads, weight="km").sssp("Ulm")["distance"].tolist()
        [510.0, 1240.0, 0.0]
        """
        settings = keywords(locals(), "cls", "edges", "source", "target", "weight", "vertices")
        frame = Frame(edges)
        of_weights = None if weight is None else frame.place("weight", weight)
        if source is None and target is None:
            of_sources, of_targets = _ends(frame.names, of_weights)
        elif source is None or target is None:
            raise TypeError("`source` and `target` go together")
        else:
            of_sources, of_targets = frame.place("source", source), frame.place("target", target)
        native = _native.Graph.from_columns(
            frame.column(of_sources),
            frame.column(of_targets),
            None if of_weights is None else frame.column(of_weights),
            None if vertices is None else to_column("vertices", vertices),
            settings,
        )
        return cls(native)

    @classmethod
    def from_scipy(
        cls, matrix: Any, *, directed: bool = True, **options: Unpack[Options]
    ) -> "Graph":
        """A graph with an edge for each stored entry of a square matrix, and the ids 0 to n - 1.

        The entries are the weights. If it is not `directed`, the matrix must be symmetric, or have
        entries on only one side of its diagonal.
        """
        from scipy import sparse

        entries = sparse.coo_array(matrix, copy=True)
        if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
            raise ValueError(f"`matrix` must be square, not of shape {entries.shape}")
        entries.sum_duplicates()
        edges = {"source": entries.row, "target": entries.col, "weight": entries.data}
        if not directed and (entries.row < entries.col).any() and (entries.row > entries.col).any():
            if (entries != entries.T).nnz:
                raise ValueError("`directed=False` needs a symmetric or a triangular matrix")
            edges = {name: values[entries.row <= entries.col] for name, values in edges.items()}
        vertices = range(entries.shape[0])
        return cls.from_edges(
            edges, weight="weight", directed=directed, vertices=vertices, **options
        )

    @classmethod
    def from_networkx(
        cls, graph: Any, *, weight: Hashable | None = "weight", **options: Unpack[Options]
    ) -> "Graph":
        """The same graph, with the attribute `weight` if any edge has it. It is 1 on the others.

        Nodes may be of any type. Unless all are integers or all are strings, they keep NetworkX's
        order, and a file or a plot has their positions in place of ids.
        """
        nodes = np.fromiter(graph, object, len(graph))
        are_integers = all(isinstance(node, Integral) and abs(int(node)) < 2**63 for node in nodes)
        are_ids = are_integers or all(isinstance(node, str) for node in nodes)
        edges = networkx_edges(graph, weight)
        if are_ids:
            ids = nodes.astype(np.int64) if are_integers else nodes
            edges.update(source=ids[edges["source"]], target=ids[edges["target"]])
        built = cls.from_edges(
            edges,
            weight="weight" if "weight" in edges else None,
            directed=graph.is_directed(),
            vertices=nodes if are_ids else range(len(nodes)),
            **options,
        )
        return built if are_ids else cls(built._native, nodes)

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._native.vertex_count

    @property
    def edge_count(self) -> int:
        """The number of edges. An undirected edge counts once."""
        return self._native.edge_count

    @property
    def is_directed(self) -> bool:
        """Whether edges have a direction."""
        return self._native.is_directed

    @property
    def is_weighted(self) -> bool:
        """Whether edges have weights."""
        return self._native.is_weighted

    @cached_property
    def ids(self) -> Array:
        """Every id, in the order of a result's rows. A vertex's *index* is its position here."""
        ids = self._native.ids() if self._nodes is None else self._nodes
        ids.flags.writeable = False
        return ids

    def index_of(self, id: Any) -> int:
        """The position of `id` in `ids`. It raises `KeyError` if there is no such vertex."""
        index = self._native.index_of({"id": id}) if self._nodes is None else self._places.get(id)
        if index is None:
            raise KeyError(f"the graph has no vertex {id!r}")
        return index

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {node: place for place, node in enumerate(self.ids)}

    def edges(self) -> Result:
        """`source`, `target` and any `weight`, in id order. An undirected edge is listed once."""
        return Result._from_native(self._native.edges(), self)

    def _edge_indices(self) -> dict[str, Array]:
        return {name: values for name, values, _, _ in self._native.edges()[0]}

    def to_scipy(self) -> Any:
        """The adjacency matrix as a `csr_array`, in the order of `ids`. Parallel edges add up."""
        from scipy import sparse

        edges = self._edge_indices()
        rows, columns = edges["source"], edges["target"]
        weights = edges.get("weight", np.ones(len(rows)))
        if not self.is_directed:
            back = rows != columns
            rows, columns = np.append(rows, columns[back]), np.append(columns, rows[back])
            weights = np.append(weights, weights[back])
        return sparse.csr_array((weights, (rows, columns)), shape=(self.vertex_count,) * 2)

    def to_networkx(self) -> Any:
        """The same graph in NetworkX. It is a multigraph only if it has parallel edges."""
        import networkx as nx

        edges = self._edge_indices()
        sources, targets = edges["source"], edges["target"]
        if ((sources[1:] == sources[:-1]) & (targets[1:] == targets[:-1])).any():
            graph = nx.MultiDiGraph() if self.is_directed else nx.MultiGraph()
        else:
            graph = nx.DiGraph() if self.is_directed else nx.Graph()
        graph.add_nodes_from(self.ids.tolist())
        ends = self.ids[sources].tolist(), self.ids[targets].tolist()
        if self.is_weighted:
            graph.add_weighted_edges_from(zip(*ends, edges["weight"].tolist(), strict=True))
        else:
            graph.add_edges_from(zip(*ends, strict=True))
        return graph

    def save(
        self, path: PathLike, *, partitioning: str | None = None, **options: Unpack[Options]
    ) -> None:
        """Stores it as an `.ssg` file, as `superstep import` does. `superstep.read` maps that."""
        if not str(path).lower().endswith(".ssg"):
            raise ValueError("`path` must end in .ssg; for other formats, use `export`")
        self._native.save(keywords(locals()))
        self._warn_of_nodes()

    def export(
        self,
        path: PathLike,
        *,
        to: str | None = None,
        safe_csv: bool | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Writes it as `superstep export` does. The ending of `path`, or `to`, picks the format."""
        self._native.export(keywords(locals()))
        self._warn_of_nodes()

    def _warn_of_nodes(self) -> None:
        if self._nodes is not None:
            warn("the file has each node's position in `graph.ids`, as ids are integers or text")

    def run(
        self,
        program: VertexProgram,
        *,
        max_supersteps: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Runs a `VertexProgram`. The result has `id`, and `value` or a column for each array."""
        return run_program(self, program, keywords(locals(), "program"))

    def _run(self, name: str, settings: dict[str, Any]) -> Result:
        for keyword in ("source", "to"):
            if self._nodes is not None and settings.get(keyword) is not None:
                settings[keyword] = self._positions(keyword, settings[keyword])
        return Result._from_native(_native.run_algorithm(self._native, name, settings), self)

    def _positions(self, keyword: str, nodes: Any) -> int | list[int]:
        if isinstance(nodes, Hashable) and nodes in self._places:
            return self._places[nodes]
        if isinstance(nodes, Iterable) and all(node in self._places for node in nodes):
            return [self._places[node] for node in nodes]
        raise ValueError(f"`{keyword}`: the graph has no vertex {nodes!r}")

    def __repr__(self) -> str:
        vertices = f"{self.vertex_count:,} {'vertex' if self.vertex_count == 1 else 'vertices'}"
        edges = f"{self.edge_count:,} edge{'' if self.edge_count == 1 else 's'}"
        kind = ("directed" if self.is_directed else "undirected") + ", weighted" * self.is_weighted
        return f"<superstep.Graph: {vertices}, {edges}, {kind}>"

    def __reduce__(self) -> tuple[Any, ...]:
        state = (self._native.ids(), self._edge_indices(), self.is_directed, self._nodes)
        return _unpickle, state


def _unpickle(ids: Array, edges: dict[str, Array], directed: bool, nodes: Array | None) -> Graph:
    edges = edges | {end: ids[edges[end]] for end in ("source", "target")}
    weight = "weight" if "weight" in edges else None
    graph = Graph.from_edges(edges, weight=weight, directed=directed, vertices=ids)
    return Graph(graph._native, nodes)


def _ends(names: list[Any], of_weights: int | None) -> tuple[int, int]:
    places = {str(name).lower(): place for place, name in enumerate(names)}
    for source, target in END_NAMES:
        if source in places and target in places:
            return places[source], places[target]
    others = [place for place in range(len(names)) if place != of_weights]
    if len(others) < 2:
        raise ValueError(f"edges need two columns for their ends, and there are only {names}")
    if len(others) > 2:
        first, second = (names[place] for place in others[:2])
        warn(
            f"took {first!r} and {second!r} as the ends, and left out the other columns; "
            "`source`, `target` and `weight` choose"
        )
    return others[0], others[1]


def networkx_edges(graph: Any, weight: Hashable | None) -> dict[str, Array]:
    """The ends as positions among the nodes, and the weights as objects if any edge has one."""
    places = {node: place for place, node in enumerate(graph)}
    sources, targets, weights = [], [], []
    has_weights = False
    for source, target, attributes in graph.edges(data=True):
        sources.append(places[source])
        targets.append(places[target])
        has_weights = has_weights or (weight is not None and weight in attributes)
        weights.append(attributes.get(weight, 1))
    edges = {"source": np.array(sources, np.int64), "target": np.array(targets, np.int64)}
    return edges | {"weight": np.fromiter(weights, object)} if has_weights else edges


def read(
    path: PathLike,
    *,
    directed: bool | None = None,
    format: str | None = None,
    source_column: ColumnName | None = None,
    target_column: ColumnName | None = None,
    weight_column: ColumnName | None = None,
    unweighted: bool | None = None,
    min_weight: float | None = None,
    max_weight: float | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    comments: bool | None = None,
    backslash_escapes: bool | None = None,
    vertices: PathLike | None = None,
    vertex_column: ColumnName | None = None,
    partitions: int | None = None,
    partitioning: str | None = None,
    **options: Unpack[Options],
) -> Graph:
    """Reads any graph that the commands read, with their flags as keywords.

    A stored graph is mapped, so do not write into its file while it is in use. Without `directed`,
    the file decides, and an edge list is directed. A column's number is its position from 0.

    >>> ss.read("examples/flavors.csv", directed=False).vertex_count
    12
    """
    return Graph(_native.Graph.read(keywords(locals())))
