"""A Pregel-style graph engine with DENCAST density clustering.

>>> import superstep as ss
>>> edges = {"a": [1, 2, 3, 3, 8], "b": [2, 3, 1, 4, 9]}
>>> graph = ss.Graph.from_edges(edges, directed=False)
>>> graph.dencast(min_pts=2)["cluster"].tolist()
[0, 0, 0, 0, -1, -1]

A keyword that is left at `None` has the default of the command's flag.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from superstep import cluster, forecast
    from superstep._graph import Graph, read
    from superstep._model import Model, backtest, fit
    from superstep._options import process, processes
    from superstep._points import dbscan, hdbscan, mopso, neighbor_graph, suggest_eps
    from superstep._program import Master, VertexProgram, Vertices
    from superstep._result import Plot, Result
    from superstep._tables import Table, read_table
    from superstep._warnings import SuperstepWarning

    __version__: str

__all__ = [
    "Graph",
    "Master",
    "Model",
    "Plot",
    "Result",
    "SuperstepWarning",
    "Table",
    "VertexProgram",
    "Vertices",
    "backtest",
    "cluster",
    "dbscan",
    "fit",
    "forecast",
    "hdbscan",
    "mopso",
    "neighbor_graph",
    "process",
    "processes",
    "read",
    "read_table",
    "suggest_eps",
]

# They load on first use. NetworkX imports this package whenever it starts, as do the commands, and
# neither should wait for NumPy.
_MODULES = [
    "_graph",
    "_model",
    "_options",
    "_points",
    "_program",
    "_result",
    "_tables",
    "_warnings",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("superstep._native").VERSION
        if name in ("cluster", "forecast"):
            return import_module(f"superstep.{name}")
        if name not in __all__:
            raise AttributeError(f"module 'superstep' has no attribute {name!r}")
        for module in _MODULES:
            members = vars(import_module(f"superstep.{module}"))
            globals().update((own, members[own]) for own in __all__ if own in members)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
