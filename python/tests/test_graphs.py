"""Graphs come in from every kind of data, and go out again."""

import pickle
from decimal import Decimal

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import superstep as ss


def rows(result):
    return list(zip(*(result[name].tolist() for name in result), strict=True))


def in_chunks(columns):
    table = pa.table(columns)
    return pa.concat_tables([table.slice(0, 1), table.slice(1, 0), table.slice(1)])


def from_duckdb(columns):
    return duckdb.from_arrow(pa.table(columns))


FRAMES = {
    "dict": dict,
    "arrays": lambda columns: {name: np.array(values) for name, values in columns.items()},
    "records": lambda columns: pd.DataFrame(columns).to_records(index=False),
    "pandas": pd.DataFrame,
    "pandas objects": lambda columns: pd.DataFrame(columns, dtype=object),
    "pandas nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "pandas arrow": lambda columns: pd.DataFrame(columns).convert_dtypes(dtype_backend="pyarrow"),
    "pandas categories": lambda columns: pd.DataFrame(columns).astype("category"),
    "polars": pl.DataFrame,
    "polars lazy": pl.LazyFrame,
    "polars series": lambda columns: pl.DataFrame(columns).to_dict(),
    "arrow": in_chunks,
    "arrow dictionaries": lambda columns: pa.table(
        {name: pa.array(values).dictionary_encode() for name, values in columns.items()}
    ),
    "duckdb": from_duckdb,
}
IDS = {
    "integers": [-5, 3, 2**62],
    "text": ["=a", "b c", "é"],
    "digits": ["1", "2", "3"],
}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("ids", IDS)
def test_edges_come_back_under_the_same_ids(frame, ids):
    a, b, c = IDS[ids]
    columns = {"w": [0.5, 2.0, 3.0], "u": [c, a, a], "v": [a, c, b]}
    graph = ss.Graph.from_edges(FRAMES[frame](columns), source="u", target="v", weight="w")
    assert rows(graph.edges()) == [(a, b, 3.0), (a, c, 2.0), (c, a, 0.5)]
    assert graph.bfs(c)["depth"].tolist() == [1, 2, 0]
    assert graph.index_of(b) == 1


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f8", ">i8"])
def test_a_matrix_of_any_whole_numbers_is_edges(dtype):
    graph = ss.Graph.from_edges(np.array([[7, 1], [1, 100]], dtype))
    assert rows(graph.edges()) == [(1, 100), (7, 1)]


def test_large_arrays_of_text_give_the_graph_of_their_numbers():
    ends = np.random.default_rng(1).integers(0, 50_000, (300_000, 2))
    names = np.array([f"v{number:05}" for number in range(50_000)], object)
    numbered = ss.Graph.from_edges(ends, vertices=range(50_000)).edges()
    named = ss.Graph.from_edges(names[ends], vertices=names).edges()
    for end in ("source", "target"):
        assert (named[end] == names[numbered[end]]).all()


def test_mixed_and_huge_ids_become_text():
    assert ss.Graph.from_edges([(1, "a")]).ids.tolist() == ["1", "a"]
    huge = np.array([[1, 2**64 - 1]], np.uint64)
    assert ss.Graph.from_edges(huge).ids.tolist() == ["1", str(2**64 - 1)]


def test_decimals_are_weights():
    for frame in (dict, pa.table):
        edges = frame({"a": [1], "b": [2], "w": [Decimal("1.25")]})
        assert ss.Graph.from_edges(edges, weight="w").edges()["weight"].tolist() == [1.25]


def test_the_ends_are_found_by_name_and_a_guess_is_told():
    assert rows(ss.Graph.from_edges({"dst": [1], "n": [5], "src": [2]}).edges()) == [(2, 1)]
    with pytest.warns(ss.SuperstepWarning, match="took 'x0' and 'x1' as the ends"):
        assert not ss.Graph.from_edges([(1, 2, 0.5)]).is_weighted
    assert rows(ss.Graph.from_edges([(0.5, "a", "b")], weight=0).edges()) == [("a", "b", 0.5)]


@pytest.mark.parametrize(
    ("edges", "error", "message"),
    [
        ({"a": [1, None], "b": [2, 3]}, ValueError, '"a" has no id in row 1'),
        (pd.DataFrame({"a": [1, 2], "b": [2, np.nan]}), ValueError, '"b" has NaN in row 1'),
        (pd.DataFrame({"a": ["x", None], "b": "y"}), ValueError, '"a" has no id in row 1'),
        (in_chunks({"a": [1, 2, None], "b": [1, 2, 3]}), ValueError, "no id in row 2"),
        ({"a": [1.5], "b": [2]}, ValueError, "1.5 in row 0"),
        ({"a": np.array([True]), "b": [2]}, ValueError, "ids are integers or strings"),
        ({"a": [1, 2], "b": [2]}, ValueError, "differ in length"),
        ({"a": [(1, 2)], "b": [2]}, TypeError, "holds tuple"),
        ({"a": [1]}, ValueError, "two columns"),
        ("edges.csv", TypeError, "expected a frame"),
    ],
)
def test_bad_edges_are_refused(edges, error, message):
    with pytest.raises(error, match=message):
        ss.Graph.from_edges(edges)


def test_bad_weights_are_refused():
    for weight, message in [(np.nan, "not a finite number"), ("heavy", "not numbers")]:
        with pytest.raises(ValueError, match=message):
            ss.Graph.from_edges({"a": [1], "b": [2], "w": np.array([weight])}, weight="w")
    with pytest.raises(ValueError, match="`weight`: there is no column 'w'"):
        ss.Graph.from_edges({"source": [1], "target": [2]}, weight="w")


def test_a_graph_may_be_empty():
    graph = ss.Graph.from_edges([])
    assert (graph.vertex_count, len(graph.components().to_pandas())) == (0, 0)


@pytest.mark.parametrize("directed", [True, False])
def test_scipy_matrices_go_both_ways(directed):
    matrix = sparse.random_array((30, 30), density=0.1, rng=1).tocsr()
    matrix = matrix if directed else matrix + matrix.T
    assert (ss.Graph.from_scipy(matrix, directed=directed).to_scipy() != matrix).nnz == 0


def test_an_undirected_matrix_must_agree_with_itself():
    assert ss.Graph.from_scipy([[0, 0], [3, 0]], directed=False).to_scipy()[0, 1] == 3
    with pytest.raises(ValueError, match="symmetric"):
        ss.Graph.from_scipy([[0, 1], [2, 0]], directed=False)


@pytest.mark.parametrize(
    "original",
    [
        nx.karate_club_graph(),
        nx.les_miserables_graph(),
        nx.grid_2d_graph(3, 2),
        nx.MultiDiGraph([(1, "1"), (1, "1"), ("1", "1")]),
        nx.empty_graph(3),
    ],
)
def test_networkx_graphs_go_both_ways_and_pickle(original):
    back = pickle.loads(pickle.dumps(ss.Graph.from_networkx(original))).to_networkx()
    assert (type(back), set(back)) == (type(original), set(original))
    assert nx.utils.edges_equal(back.edges(data="weight"), original.edges(data="weight"))


def test_nodes_of_any_type_are_sources_and_results():
    found = ss.Graph.from_networkx(nx.grid_2d_graph(1, 3)).bfs((0, 2), parents=True)
    assert rows(found)[0] == ((0, 0), 2, (0, 1))


def test_files_are_read_stored_and_exported(tmp_path, root):
    graph = ss.read(root / "examples/flavors.csv", directed=False)
    graph.save(tmp_path / "flavors.ssg")
    graph.export(tmp_path / "flavors.graphml")
    for name in ("flavors.ssg", "flavors.graphml"):
        assert rows(ss.read(tmp_path / name).edges()) == rows(graph.edges())
    with pytest.warns(ss.SuperstepWarning, match="renumbered"):
        graph.export(tmp_path / "flavors.mtx")


def test_errors_in_files_name_the_line(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        ss.read(tmp_path / "absent.csv")
    (tmp_path / "bad.txt").write_text("1 2\n3 4\n5\n")
    with pytest.raises(ValueError, match="bad.txt:3"):
        ss.read(tmp_path / "bad.txt")


def test_a_result_reaches_every_frame_with_its_gaps():
    found = ss.Graph.from_edges([("a", "b"), ("c", "b")]).bfs("a", parents=True)
    expected = {"id": ["a", "b", "c"], "depth": [0, 1, None], "parent": [None, "a", None]}
    assert found.to_polars().to_dict(as_series=False) == expected
    assert found.to_arrow().to_pydict() == expected
    assert pa.Table.from_pandas(found.to_pandas()).to_pydict() == expected
    assert duckdb.sql("select max(depth) from found").fetchall() == [(1,)]
    assert rows(pickle.loads(pickle.dumps(found))) == rows(found)


def test_arrow_shares_a_results_memory():
    found = ss.Graph.from_edges([(1, 2)]).degrees()
    assert found.to_arrow()["in"].chunk(0).buffers()[1].address == found["in"].ctypes.data


def test_ids_stay_text_when_shown():
    found = ss.Graph.from_edges([("<b>", "\x1b[2J")]).degrees()
    assert "&lt;b&gt;" in found._repr_html_()
    assert "\x1b" not in repr(found)


def test_a_number_that_could_mean_two_columns_is_refused():
    edges = pd.DataFrame({1: [5], 2: [6]})
    assert rows(ss.Graph.from_edges(edges).edges()) == [(5, 6)]
    with pytest.raises(ValueError, match="`source`: 1 is the position of one column"):
        ss.Graph.from_edges(edges, source=1, target=2)


@pytest.mark.parametrize("ids", [[-4, -3, -2, -1], ["a", "b", "c", "d"]])
def test_scores_go_by_id_also_after_a_pickle(ids):
    found = ss.Graph.from_edges([ids[:2], ids[2:]], directed=False).leiden()
    classes = pd.Series(["x", "y", "x", "y"], [ids[0], ids[2], ids[1], ids[3]])
    expected = found.scores(["x", "x", "y", "y"])
    assert found.scores(classes) == pickle.loads(pickle.dumps(found)).scores(classes) == expected
