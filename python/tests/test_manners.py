"""Ctrl-C, threads, forks, messages and dependencies."""

import inspect
import threading

import numpy as np
import pytest

import superstep as ss
from superstep import _algorithms, _progress

GRAPH = ss.Graph.from_edges([(1, 2, 0.5), (2, 3, 1.0), (3, 1, 2.0), (3, 4, 1.0)], weight=2)

ENDLESS = """
    import os, signal, threading, time, superstep as ss
    graph = ss.Graph.from_edges([(1, 2), (2, 1)])
    class Restless(ss.VertexProgram):
        def init(self, vertices): return 0
        def compute(self, vertices, value, heard): pass
"""


@pytest.mark.parametrize(
    "call",
    [
        "graph.pagerank(iterations=10**15)",
        "graph.run(Restless())",
        # It waits for a writer that never comes, and so cannot be cancelled.
        "os.mkfifo('pipe'); ss.read('pipe')",
    ],
)
def test_ctrl_c_ends_an_endless_call_and_the_next_works(script, call):
    source = f"""{ENDLESS}
    # The timer's thread needs the GIL to send the signal.
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        {call}
    except KeyboardInterrupt:
        print(graph.components().summary)
    """
    assert script(source).stdout == "1 component\n"


def test_a_child_of_fork_works_even_while_the_parent_computes(script):
    source = f"""{ENDLESS}
    import multiprocessing, numpy as np
    def work(seed):
        ends = np.random.default_rng(seed).integers(0, 30_000, (200_000, 2))
        graph = ss.Graph.from_edges(ends.astype(str))
        graph.save(f"{{os.getpid()}}.ssg")
        found = ss.read(f"{{os.getpid()}}.ssg").leiden()
        return found["community"].tolist(), ss.hdbscan(ends[:5000], 20).plot().svg
    expected = [work(seed) for seed in range(2)]
    endless = {{"iterations": 10**15, "threads": 1}}
    threading.Thread(target=graph.pagerank, kwargs=endless, daemon=True).start()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        print(pool.map(work, range(2)) == expected)
    """
    assert script(source).stdout == "True\n"


def test_calls_from_several_threads_do_not_disturb_each_other():
    depths = {}

    def search(source):
        depths[source] = {tuple(GRAPH.bfs(source)["depth"].tolist()) for _ in range(30)}

    threads = [threading.Thread(target=search, args=(source,)) for source in (1, 2, 3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert depths == {1: {(0, 1, 2, 3)}, 2: {(2, 0, 1, 2)}, 3: {(1, 2, 0, 1)}}


def test_a_note_is_a_warning_in_keywords_at_the_callers_line():
    with pytest.warns(ss.SuperstepWarning, match="`tolerance=1e-9` runs until") as caught:
        GRAPH.pagerank(iterations=1)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: GRAPH.pagerank(damping="high"), TypeError, "`damping` must be a finite number"),
        (lambda: GRAPH.pagerank(damping=2), ValueError, "damping"),
        (lambda: GRAPH.pagerank(iterations=1, tolerance=1), ValueError, "`tolerance` cannot"),
        (lambda: GRAPH.pagerank(dampng=0.5), TypeError, "unexpected keyword `dampng`"),
        (lambda: GRAPH.pagerank(processes=2), TypeError, "python -m superstep --processes"),
        (lambda: GRAPH.pagerank(threads=0), ValueError, "`threads`"),
        (lambda: GRAPH.pagerank(resume=True), ValueError, "`resume` needs `checkpoint`"),
        (lambda: GRAPH.bfs(9), ValueError, "`source`: the graph has no vertex"),
        (lambda: GRAPH.dencast(-1), ValueError, "`min_pts` must be a whole number"),
        (lambda: GRAPH.dencast(1, selection="leaf"), ValueError, "needs `min_cluster_size`"),
        (lambda: GRAPH.components(method="magic"), ValueError, "`method`.*union-find"),
        (lambda: GRAPH.degrees()["rank"], KeyError, "only .'id', 'in', 'out'"),
        (lambda: GRAPH.degrees().plot(), TypeError, "no plot"),
        (lambda: ss.dbscan([[0], [np.nan]], 1, 1), ValueError, "NaN"),
        (lambda: ss.dbscan([[0]], 0, 1), ValueError, "eps"),
        (lambda: ss.dbscan([0, 1], 1, 1), ValueError, "matrix"),
    ],
)
def test_a_mistake_is_an_ordinary_exception(call, error, message):
    with pytest.raises(error, match=message):
        call()


REQUIRED = {"min_pts": 1, "iterations": 1, "source": 1, "to": 1, "length": 1, "eps": 1.0}
REQUIRED |= {"min_samples": 2, "min_cluster_size": 2, "k": 2, "target": 0, "max_neighbors": 1}
METHODS = [getattr(GRAPH, name) for name in vars(_algorithms.Algorithms) if name[0] != "_"]


@pytest.mark.filterwarnings("ignore::superstep.SuperstepWarning")
@pytest.mark.parametrize(
    "function",
    [*METHODS, ss.dbscan, ss.hdbscan, ss.mopso, ss.suggest_eps, ss.neighbor_graph, ss.fit],
    ids=lambda function: function.__name__,
)
def test_no_value_of_a_keyword_causes_a_panic(function):
    parameters = inspect.signature(function).parameters
    data = [] if function in METHODS else [np.random.default_rng(1).random((12, 2))]
    needed = {
        name: REQUIRED[name]
        for name, parameter in parameters.items()
        if name in REQUIRED and (parameter.default is not None or name == "max_neighbors")
    }
    function(*data, **needed)
    for name in list(parameters)[len(data) : -1]:
        for value in (0, 1, -1, -0.5, 1.5, 1e300, np.nan, "", []):
            try:
                function(*data, **needed | {name: value})
            except (TypeError, ValueError) as error:
                assert str(error)


def test_progress_is_drawn_and_then_wiped(script):
    source = f"""{ENDLESS}
    class Slow(Restless):
        def compute(self, vertices, value, heard): time.sleep(0.2)
    graph.run(Slow(), max_supersteps=5)
    print("|", end="", file=__import__("sys").stderr)
    graph.run(Slow(), max_supersteps=5, progress=True)
    """
    unasked, _, asked = script(source).stderr.partition("|")
    assert (unasked, "computing superstep" in asked, asked.split("\n")[-2].strip()) == (
        "",
        True,
        "",
    )


def test_a_notebook_gets_one_display_that_is_updated(monkeypatch):
    from IPython.core.interactiveshell import InteractiveShell

    shell = InteractiveShell.instance()
    shown = []
    monkeypatch.setattr(shell, "kernel", object(), raising=False)
    monkeypatch.setattr(shell.display_pub, "publish", lambda data, **how: shown.append((data, how)))
    monkeypatch.setattr(_progress, "PATIENCE_SECONDS", 0)
    bar = _progress.Bar("reading", None)
    bar.show(1, 4, 0)
    bar.close()
    InteractiveShell.clear_instance()
    assert "reading [######..................] 25%" in shown[0][0]["text/plain"]
    assert (shown[1][0], shown[1][1]["update"]) == ({"text/plain": ""}, True)


def test_numpy_is_the_only_dependency(script):
    source = """
        import sys
        sys.modules.update(dict.fromkeys(["sklearn", "scipy", "pandas", "pyarrow", "networkx"]))
        import superstep as ss
        assert "numpy" not in sys.modules
        X = [[0], [1], [2], [7], [8], [9]]
        from superstep.cluster import DBSCAN, HDBSCAN, MOPSO
        for model in DBSCAN(1, min_samples=2), HDBSCAN(3), MOPSO(neighbors=2):
            print(*model.fit_predict(X))
        print(*ss.forecast.DencastClassifier(k=1).fit(X, [0, 0, 0, 1, 1, 1]).predict(X))
        print(*ss.Graph.from_edges([("a", "b")]).degrees().to_polars()["id"])
    """
    assert script(source).stdout == "0 0 0 1 1 1\n" * 4 + "a b\n"
