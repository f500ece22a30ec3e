"""The backend gives NetworkX's answers, or declines."""

import copy
import pickle
import random
import re
from collections.abc import Iterator
from fractions import Fraction

import networkx as nx
import pytest

from superstep._networkx import backend
from superstep._networkx.info import FUNCTIONS

pytestmark = pytest.mark.filterwarnings("ignore:Note.*conversions to backend graphs")


def random_graph(kind, seed):
    draw = random.Random(seed)
    nodes = [(n, "x") if n % 3 else str(n) for n in draw.sample(range(50), seed % 5 * 6)]
    graph = kind()
    graph.add_nodes_from(nodes)
    for _ in range(len(nodes) * (seed % 3 + 1)):
        a, b = draw.choices(nodes, k=2)
        if a != b or seed % 2:
            graph.add_edge(a, b, weight=draw.random() if seed % 4 == 3 else draw.randint(1, 3))
    return graph


def calls(name, graph):
    first, last = [*graph, "absent"][0], ["absent", *graph][-1]
    if name == "has_path":
        return [(first, last), (last, first), (first, "absent")]
    if name.startswith("single"):
        return [(first,), (last, 2), (last, 1.5), (last, 0), ("absent",)]
    if name in ("ancestors", "descendants", "node_connected_component"):
        return [(first,), ("absent",)]
    more = {
        "pagerank": [
            (0.5,),
            (0.85, None, 100, 1e-9, None, None),
            *((0.85, None, n) for n in range(40)),
        ],
        "betweenness_centrality": [(None, False), (None, True, "weight")],
        "triangles": [(first,), ([first, last, "absent"],)],
        "clustering": [(first,), ([first, last],)],
        "average_clustering": [(None, None, False)],
    }
    return [(), *more.get(name, [])]


def outcome(name, graph, arguments, backend_name):
    try:
        result = getattr(nx, name)(graph, *arguments, backend=backend_name)
        return list(result) if isinstance(result, Iterator) else result
    except Exception as error:
        return type(error)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_gives_networkxs_answer_or_declines(name):
    served = 0
    for kind in (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph):
        for seed in range(12):
            graph = random_graph(kind, seed)
            for arguments in calls(name, graph):
                ours = outcome(name, graph, arguments, "superstep")
                if ours is not NotImplementedError:
                    served += not isinstance(ours, type)
                    theirs = outcome(name, graph, arguments, "networkx")
                    is_exact = isinstance(theirs, list | set | type) or "path" in name
                    assert ours == (theirs if is_exact else pytest.approx(theirs, abs=1e-12))
    assert served >= 5


@pytest.mark.parametrize("weight", [-1, None, Fraction(1, 3), 2**60])
def test_weights_that_floats_would_change_are_declined(weight):
    graph = nx.Graph([(1, 2, {"weight": weight})])
    with pytest.raises(NotImplementedError):
        nx.single_source_dijkstra_path_length(graph, 1, backend="superstep")


def test_a_script_is_served_unchanged_and_sees_changes(monkeypatch):
    served = []
    original = backend._of_nodes
    monkeypatch.setattr(backend, "_of_nodes", lambda *given: served.append(1) or original(*given))
    graph = nx.path_graph(300)
    with nx.config(backend_priority=["superstep"]):
        assert nx.triangles(graph)[0] == 0
        graph.add_edge(0, 2)
        assert nx.triangles(graph)[0] == 1
        for duplicate in (copy.deepcopy(graph), pickle.loads(pickle.dumps(graph))):
            assert nx.triangles(duplicate)[0] == 1
    assert len(served) == 4


def test_networkxs_own_tests_of_the_served_functions(script):
    source = """
        import os, sys, pytest
        os.environ["NETWORKX_TEST_BACKEND"] = "superstep"
        os.environ["NETWORKX_FALLBACK_TO_NX"] = "1"
        modules = [
            "link_analysis.tests.test_pagerank", "centrality.tests.test_betweenness_centrality",
            "centrality.tests.test_harmonic_centrality", "components.tests", "tests.test_cluster",
            "tests.test_core", "tests.test_dag", "shortest_paths.tests",
        ]
        sys.exit(pytest.main(["-q", "--pyargs", *(f"networkx.algorithms.{m}" for m in modules)]))
    """
    assert int(re.search(r"(\d+) passed", script(source).stdout)[1]) > 300


def test_the_docs_list_the_functions(root):
    section = (
        (root / "docs/python.md").read_text().partition("## NetworkX")[2].partition("\n## ")[0]
    )
    assert set(FUNCTIONS) <= set(re.findall(r"`(\w+)`", section))


def test_a_view_is_answered_as_its_graph_is_now():
    graph = nx.path_graph(5)
    view = graph.subgraph([0, 1, 2])
    assert nx.has_path(view, 0, 2, backend="superstep")
    graph.remove_edge(0, 1)
    assert not nx.has_path(view, 0, 2, backend="superstep")
