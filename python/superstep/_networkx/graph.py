"""A NetworkX graph, as the backend holds it."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from superstep._columns import Array
from superstep._graph import Graph, networkx_edges


class BackendGraph:
    """NetworkX keeps it until the graph changes. Its ids are the positions of the nodes."""

    __networkx_backend__ = "superstep"

    def __init__(self, original: Any) -> None:
        self.original = original
        self._edges: dict[Hashable, dict[str, Array]] = {}
        self._graphs: dict[tuple[Hashable, bool], Graph] = {}

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())

    def __len__(self) -> int:
        return len(self.nodes)

    def __getstate__(self) -> dict[str, Any]:
        """A copy of the original takes its cache along. That need not hold the conversions."""
        return {"original": self.original, "_edges": {}, "_graphs": {}}

    @cached_property
    def nodes(self) -> Array:
        return np.fromiter(self.original, object, len(self.original))

    @cached_property
    def places(self) -> dict[Hashable, int]:
        return {node: place for place, node in enumerate(self.nodes)}

    def edges(self, weight: Hashable = None) -> dict[str, Array]:
        """Weights are integers if all are, and otherwise floats. It declines any others."""
        if weight not in self._edges:
            edges = networkx_edges(self.original, weight)
            if "weight" in edges:
                edges["weight"] = _numbers(edges["weight"])
            self._edges[weight] = edges
        return self._edges[weight]

    def graph(self, weight: Hashable = None, reverse: bool = False) -> Graph:
        key = (weight, reverse and self.is_directed())
        if key not in self._graphs:
            edges = self.edges(weight)
            ends = ("target", "source") if reverse else ("source", "target")
            self._graphs[key] = Graph.from_edges(
                edges,
                *ends,
                weight="weight" if "weight" in edges else None,
                directed=self.is_directed(),
                vertices=range(len(self)),
            )
        return self._graphs[key]

    def has_self_loops(self) -> bool:
        return bool((self.edges()["source"] == self.edges()["target"]).any())

    def place(
        self, node: Hashable, role: str = "Source", error: type[Exception] = nx.NodeNotFound
    ) -> int:
        if node not in self.original:
            raise error(f"{role} {node} is not in G")
        return self.places[node]

    def by_node(self, values: Array, places: Any = slice(None)) -> dict[Any, Any]:
        return dict(zip(self.nodes[places].tolist(), values[places].tolist(), strict=True))


def _numbers(weights: Array) -> Array:
    kinds = set(map(type, weights))
    if not all(issubclass(kind, int | float | np.integer) for kind in kinds):
        raise NotImplementedError("weights must be integers or 64-bit floats")
    if not all(0 <= weight < 1e300 for weight in weights):
        raise NotImplementedError("weights must be finite, and not negative")
    floats = weights.astype(np.float64)
    is_integer = [not issubclass(kind, float) for kind in kinds]
    if any(is_integer) and floats.sum() >= 2**53:
        raise NotImplementedError("sums of these integers are not exact as floats")
    return weights.astype(np.int64) if all(is_integer) else floats
