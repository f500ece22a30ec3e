"""The functions that NetworkX dispatches to, with its signatures.

One declines by `can_run` if its arguments are enough to tell, and otherwise by raising
`NotImplementedError`.
"""

import inspect
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from superstep._columns import Array
from superstep._networkx.graph import BackendGraph
from superstep._result import Result

# Arguments that must be left at None or False.
UNSERVED = {
    "pagerank": ["personalization", "nstart", "dangling"],
    "betweenness_centrality": ["k", "endpoints"],
    "harmonic_centrality": ["nbunch", "distance", "sources"],
    "clustering": ["weight"],
    "average_clustering": ["weight"],
}
# NetworkX counts these in other ways on a directed graph, or with parallel edges.
ONLY_UNDIRECTED = {"clustering", "average_clustering", "transitivity", "core_number"}
ONLY_SIMPLE = ONLY_UNDIRECTED | {"betweenness_centrality", "triangles"}
# NetworkX does the others in about the time that a conversion takes.
WORTH_CONVERTING = {
    "all_pairs_dijkstra_path_length",
    "all_pairs_shortest_path_length",
    "average_clustering",
    "betweenness_centrality",
    "clustering",
    "core_number",
    "harmonic_centrality",
    "pagerank",
    "transitivity",
    "triangles",
}
FEWEST_NODES = 200


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> BackendGraph:
    if hasattr(graph, "_graph"):
        # This is a view, and a change to the graph behind it would not clear its cache.
        graph.__networkx_cache__ = None
    return BackendGraph(graph)


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result.original if isinstance(result, BackendGraph) else result


def _arguments(name: str, args: Any, kwargs: Any) -> dict[str, Any]:
    return inspect.signature(globals()[name]).bind(*args, **kwargs).arguments


def can_run(name: str, args: Any, kwargs: Any) -> bool | str:
    try:
        given = _arguments(name, args, kwargs)
    except TypeError as cause:
        return str(cause)
    for keyword in UNSERVED.get(name, []):
        if given.get(keyword) is not None and given.get(keyword) is not False:
            return f"`{keyword}` is not served"
    if not isinstance(given["G"], nx.Graph | BackendGraph):
        return "it is not a graph of NetworkX"
    if callable(given.get("weight")):
        return "a function as `weight` is not served"
    if name in ONLY_UNDIRECTED and given["G"].is_directed():
        return "a directed graph is not served"
    if name in ONLY_SIMPLE and given["G"].is_multigraph():
        return "a multigraph is not served"
    return True


def should_run(name: str, args: Any, kwargs: Any) -> bool | str:
    """NetworkX asks this unless the call names the backend."""
    given = _arguments(name, args, kwargs)
    if len(given["G"]) < FEWEST_NODES:
        return "the graph is small"
    if name not in WORTH_CONVERTING or given.get("nodes") is not None:
        return "converting the graph would take as long"
    return True


def pagerank(
    G: BackendGraph,
    alpha: float = 0.85,
    personalization: None = None,
    max_iter: int = 100,
    tol: float = 1e-6,
    nstart: None = None,
    weight: Hashable = "weight",
    dangling: None = None,
) -> dict[Any, float]:
    if not len(G):
        return {}
    if not (0 <= alpha <= 0.99 and 1e-14 <= len(G) * tol < np.inf):
        raise NotImplementedError("it may never converge with this `alpha` and `tol`")
    graph = G.graph(weight)
    found = graph.pagerank(damping=alpha, tolerance=len(G) * tol, weighted=graph.is_weighted)
    # The first superstep only sends.
    if found.stats["supersteps"] - 1 > max_iter:
        raise nx.PowerIterationFailedConvergence(max_iter)
    return G.by_node(found["rank"])


def betweenness_centrality(
    G: BackendGraph,
    k: None = None,
    normalized: bool = True,
    weight: Hashable = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Any, float]:
    weights = G.edges(weight).get("weight")
    if weights is not None and (weights.dtype != np.int64 or not weights.all()):
        raise NotImplementedError("only weights that are positive integers tie in the same way")
    scores = G.graph(weight).betweenness(weighted=weights is not None)["betweenness"]
    if normalized and len(G) > 2:
        scores = scores * (1 if G.is_directed() else 2) / ((len(G) - 1) * (len(G) - 2))
    return G.by_node(scores)


def harmonic_centrality(
    G: BackendGraph, nbunch: None = None, distance: None = None, sources: None = None
) -> dict[Any, float]:
    return G.by_node(G.graph().harmonic()["harmonic"])


def connected_components(G: BackendGraph) -> Iterator[set[Any]]:
    labels = G.graph().components()["component"]
    order = labels.argsort(kind="stable")
    groups = np.split(G.nodes[order], np.flatnonzero(np.diff(labels[order])) + 1)
    return (set(group) for group in groups if len(group))


def number_connected_components(G: BackendGraph) -> int:
    return int(G.graph().components().stats["components"])


def is_connected(G: BackendGraph) -> bool:
    return number_connected_components(_not_null(G)) == 1


weakly_connected_components = connected_components
number_weakly_connected_components = number_connected_components
is_weakly_connected = is_connected


def node_connected_component(G: BackendGraph, n: Hashable) -> set[Any]:
    return set(G.nodes[_reached(G.graph().bfs(G.places[n])["depth"])])


def number_strongly_connected_components(G: BackendGraph) -> int:
    return int(G.graph().scc().stats["components"])


def is_strongly_connected(G: BackendGraph) -> bool:
    return number_strongly_connected_components(_not_null(G)) == 1


def is_directed_acyclic_graph(G: BackendGraph) -> bool:
    has_no_loop = G.is_directed() and not G.has_self_loops()
    return has_no_loop and number_strongly_connected_components(G) == len(G)


def _not_null(G: BackendGraph) -> BackendGraph:
    if not len(G):
        raise nx.NetworkXPointlessConcept("Connectivity is undefined without nodes.")
    return G


def triangles(G: BackendGraph, nodes: Any = None) -> Any:
    return _of_nodes(G, G.graph().triangles()["triangles"], nodes)


def clustering(G: BackendGraph, nodes: Any = None, weight: None = None) -> Any:
    return _of_nodes(G, G.graph().lcc()["coefficient"], nodes)


def average_clustering(
    G: BackendGraph, nodes: Any = None, weight: None = None, count_zeros: bool = True
) -> float:
    coefficients = [value for value in clustering(G, nodes).values() if count_zeros or value]
    return float(sum(coefficients) / len(coefficients))


def transitivity(G: BackendGraph) -> float:
    edges = G.edges()
    is_link = edges["source"] != edges["target"]
    degrees = np.bincount(np.append(edges["source"][is_link], edges["target"][is_link]))
    closed = 6 * int(G.graph().triangles().stats["triangles"])
    return closed / int(degrees @ (degrees - 1)) if closed else 0


def _of_nodes(G: BackendGraph, values: Array, nodes: Any) -> Any:
    """`nodes` is one node, several, or `None` for all."""
    if nodes is None:
        return G.by_node(values)
    if nodes in G.original:
        return values[G.places[nodes]].item()
    return G.by_node(values, [G.places[node] for node in G.original.nbunch_iter(nodes)])


def core_number(G: BackendGraph) -> dict[Any, int]:
    if G.has_self_loops():
        raise nx.NetworkXNotImplemented(
            "Input graph has self loops, which core numbers cannot take."
        )
    return G.by_node(G.graph().kcore()["coreness"])


def single_source_shortest_path_length(
    G: BackendGraph, source: Hashable, cutoff: float | None = None
) -> dict[Any, int]:
    return _hops(G, G.graph().bfs(G.place(source)), cutoff)


def single_target_shortest_path_length(
    G: BackendGraph, target: Hashable, cutoff: float | None = None
) -> dict[Any, int]:
    return _hops(G, G.graph(reverse=True).bfs(G.place(target, "Target")), cutoff)


def all_pairs_shortest_path_length(
    G: BackendGraph, cutoff: float | None = None
) -> Iterator[tuple[Any, dict[Any, int]]]:
    return ((node, single_source_shortest_path_length(G, node, cutoff)) for node in G.nodes)


def single_source_dijkstra_path_length(
    G: BackendGraph, source: Hashable, cutoff: float | None = None, weight: Hashable = "weight"
) -> dict[Any, float]:
    distances = G.graph(weight).sssp(G.place(source))["distance"]
    is_near = distances <= (np.inf if cutoff is None else max(cutoff, 0))
    weights = G.edges(weight).get("weight")
    if weights is None or weights.dtype == np.int64:
        distances = np.where(is_near, distances, 0).astype(np.int64)
    return _nearest_first(G, distances, is_near)


def all_pairs_dijkstra_path_length(
    G: BackendGraph, cutoff: float | None = None, weight: Hashable = "weight"
) -> Iterator[tuple[Any, dict[Any, float]]]:
    # This declines now. Once the iterator is handed over, it is too late.
    G.edges(weight)
    return ((node, single_source_dijkstra_path_length(G, node, cutoff, weight)) for node in G.nodes)


def descendants(G: BackendGraph, source: Hashable) -> set[Any]:
    depths = G.graph().bfs(G.place(source, error=nx.NetworkXError))["depth"]
    return set(G.nodes[_reached(depths)]) - {source}


def ancestors(G: BackendGraph, source: Hashable) -> set[Any]:
    depths = G.graph(reverse=True).bfs(G.place(source, error=nx.NetworkXError))["depth"]
    return set(G.nodes[_reached(depths)]) - {source}


def has_path(G: BackendGraph, source: Hashable, target: Hashable) -> bool:
    return bool(_reached(G.graph().bfs(G.place(source))["depth"])[G.place(target, "Target")])


def _reached(depths: Array) -> Array:
    return ~np.ma.getmaskarray(depths)


def _hops(G: BackendGraph, found: Result, cutoff: float | None) -> dict[Any, int]:
    depths = np.asarray(found["depth"])
    # NetworkX goes a level further as long as the last is below the cutoff.
    limit = np.inf if cutoff is None else max(np.ceil(cutoff), 0)
    return _nearest_first(G, depths, _reached(found["depth"]) & (depths <= limit))


def _nearest_first(G: BackendGraph, distances: Array, is_near: Array) -> dict[Any, Any]:
    places = np.flatnonzero(is_near)
    return G.by_node(distances, places[distances[places].argsort(kind="stable")])
