"""Each function gives what its command gives."""

import inspect
import io
import re
import subprocess

import numpy as np
import pandas as pd
import polars as pl
import pytest

import superstep as ss

pytestmark = pytest.mark.filterwarnings("ignore::superstep.SuperstepWarning")

ALGORITHMS = [
    ("components", {"method": "label-propagation"}),
    ("scc", {"method": "coloring"}),
    ("pagerank", {}),
    ("pagerank", {"tolerance": 1e-4, "damping": 0.7, "source": 5, "weighted": True}),
    ("pagerank", {"iterations": 3, "convention": "graphx"}),
    ("betweenness", {"sample": 9, "seed": 4, "weighted": True}),
    ("harmonic", {"approximate": True, "seed": 3}),
    ("hits", {"weighted": True, "max_iterations": 4}),
    ("eigenvector", {"tolerance": 0.01}),
    ("katz", {"alpha": 0.02}),
    ("bfs", {"source": 5, "parents": True}),
    ("sssp", {"source": 5, "parents": True, "bucket_width": 0.5}),
    ("landmarks", {"to": [5, 7]}),
    ("leiden", {"resolution": 2, "weighted": True, "iterations": 1, "levels": True, "seed": 8}),
    ("communities", {"iterations": 2}),
    ("triangles", {}),
    ("lcc", {}),
    ("kcore", {}),
    ("degrees", {}),
    ("msf", {}),
    ("truss", {}),
    ("similarity", {"measure": "jaccard"}),
    ("walks", {"length": 3, "per_vertex": 2, "weighted": True, "seed": 2}),
    ("svdpp", {"rank": 2, "iterations": 2, "regularization": 1, "seed": 6}),
    ("cores", {"min_pts": 3, "min_sim": 0.5}),
    ("dencast", {"min_pts": 3, "min_sim": 0.6, "label_change_rate": 0.1}),
    ("dencast", {"min_pts": 2, "similarity": "cosine", "min_sim": 0.3}),
    ("dencast", {"min_pts": 1, "min_cluster_size": 3, "distances": True, "selection": "leaf"}),
]


def flags(settings):
    for name, value in settings.items():
        yield ("-" if name == "k" else "--") + name.replace("_", "-")
        if value is not True:
            yield ",".join(map(str, value)) if isinstance(value, list) else value


def assert_same(result, csv):
    ours = pd.read_csv(io.StringIO(result.to_pandas().to_csv(index=False)))
    pd.testing.assert_frame_equal(ours, pd.read_csv(io.StringIO(csv)), rtol=1e-9)


@pytest.fixture
def edges(tmp_path):
    random = np.random.default_rng(7)
    frame = pd.DataFrame(random.integers(0, 60, (170, 2)), columns=["source", "target"])
    frame.assign(weight=random.uniform(0.1, 1, 170)).to_csv(tmp_path / "edges.csv", index=False)
    return tmp_path / "edges.csv"


@pytest.fixture
def blobs(tmp_path, command):
    path = tmp_path / "blobs.csv"
    command("superstep", "generate", "blobs", "--rows", 400, "--centers", 4, "-o", path)
    return path


@pytest.mark.parametrize(("name", "settings"), ALGORITHMS)
def test_a_method_gives_the_commands_rows(name, settings, edges, command):
    words = ["dencast", "cluster"] if name == "dencast" else ["superstep", "run", name]
    found = getattr(ss.read(edges), name)(**settings)
    assert_same(found, command(*words, edges, *flags(settings)))


def test_every_algorithm_is_a_method_with_a_keyword_for_each_flag(command):
    names = re.findall(r"^  (\w+)  ", command("superstep", "run", "--help"), re.MULTILINE)
    assert {name for name, _ in ALGORITHMS} == {*names, "dencast"} - {"help"}
    by_methods = {"output", "parts", "summary", "plot", "labels", "label_column", "tree", "help"}
    for name, _ in ALGORITHMS:
        words = ["dencast", "cluster"] if name == "dencast" else ["superstep", "run", name]
        own = command(*words, "--help").partition("Options:")[2].partition("\n\nProcesses")[0]
        wanted = {flag.replace("-", "_") for flag in re.findall(r"^ {2,6}--([\w-]+)", own, re.M)}
        keywords = inspect.signature(getattr(ss.Graph, name)).parameters
        assert wanted - by_methods <= keywords.keys(), name


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("dbscan", {"eps": 0.1, "min_samples": 4, "metric": "manhattan", "scale": "standard"}),
        ("hdbscan", {"min_cluster_size": 8, "min_samples": 3, "selection": "leaf"}),
        ("mopso", {"k": 3, "particles": 6, "iterations": 3, "c1": 1.2, "seed": 5}),
        ("suggest_eps", {"min_samples": 5}),
    ],
)
def test_a_function_on_points_gives_the_commands_rows(name, settings, blobs, command):
    expected = command("dencast", name.replace("_", "-"), blobs, *flags(settings))
    frame = pd.read_csv(blobs)
    for points in (blobs, frame, frame.to_numpy(), pl.read_csv(blobs), ss.read_table(blobs)):
        found = getattr(ss, name)(points, **settings)
        assert_same(found, expected)
    assert found.plot().png.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "settings", [{"min_sim": 0.9999}, {"max_neighbors": 3, "metric": "euclidean"}]
)
def test_the_neighbor_graph_has_the_commands_pairs(settings, blobs, command):
    expected = command("dencast", "graph", blobs, *flags(settings)).partition("\n")[2]
    assert_same(ss.neighbor_graph(blobs, **settings).edges(), "source,target,weight\n" + expected)


def test_summaries_trees_plots_and_scores_are_the_commands(edges, tmp_path, command):
    settings = {"min_pts": 1, "min_cluster_size": 3}
    files = {name: tmp_path / f"{name}.csv" for name in ("summary", "tree")}
    files["plot"] = tmp_path / "plot.svg"
    command("dencast", "cluster", edges, *flags(settings | files))
    found = ss.read(edges).dencast(**settings)
    assert_same(found.clusters(), files["summary"].read_text())
    assert_same(found.tree(), files["tree"].read_text())
    found.plot().save(tmp_path / "ours.svg")
    assert (tmp_path / "ours.svg").read_bytes() == files["plot"].read_bytes()
    classes = dict(zip(found["id"], map(str, found["cluster"]), strict=True))
    assert found.scores(classes)["adjusted_rand_index"] == 1


def test_a_model_is_the_commands(root, tmp_path, command):
    past, tomorrow = root / "examples/past.csv", root / "examples/tomorrow.csv"
    command("dencast", "fit", past, "--target", "power", "--time", "date", "-o", tmp_path / "its")
    expected = command("dencast", "predict", tmp_path / "its", tomorrow, "--interval", 0.8)
    for table in (
        past,
        pd.read_csv(past, parse_dates=["date"]),
        pl.read_csv(past, try_parse_dates=True),
    ):
        ss.fit(table, "power", time="date").save(tmp_path / "ours")
        assert_same(ss.Model.open(tmp_path / "ours").predict(tomorrow, interval=0.8), expected)


def test_a_backtest_is_the_commands(root, tmp_path, command):
    settings = {"target": "power", "time": "date", "window": 10, "stride": 9, "interval": 0.8}
    settings["methods"] = ["local", "ridge"]
    past, listed = root / "examples/past.csv", tmp_path / "forecasts.csv"
    found = ss.backtest(past, **settings)
    assert_same(
        found, command("dencast", "backtest", past, *flags(settings), "--forecasts", listed)
    )
    assert_same(found.forecasts(), listed.read_text())


def test_the_installed_commands_start_processes_and_give_exit_codes(edges, command):
    words = ["dencast", "cluster", edges, "--min-pts", 4]
    assert command(*words, "--processes", 2) == command(*words)
    for line, code in [(["cluster"], 2), (["cluster", "absent.csv", "--min-pts", 1], 1)]:
        with pytest.raises(subprocess.CalledProcessError) as failure:
            command("dencast", *line)
        assert failure.value.returncode == code


@pytest.mark.real_data
def test_strong_components_of_a_web_crawl(data):
    found = ss.read(data / "large/cnr-2000.edges.gz").scc().to_pandas()
    expected = pd.read_csv(data / "large/cnr-2000.scc.csv.gz").iloc[:, -1]
    pairs = set(zip(found["component"], expected, strict=True))
    assert len(pairs) == expected.nunique() == found["component"].nunique()
