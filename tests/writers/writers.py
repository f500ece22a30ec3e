"""The table of writers: how each is called, and what it puts in its file.

A writer runs at its default settings, apart from the options in its name.
"""

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import networkx
import numpy
import scipy.io
import scipy.sparse
import tools
from contents import GraphContents, Ids, TableContents
from duckdb import DuckDBPyConnection
from pyspark.sql import DataFrame

Load = Callable[[Any], object]
Write = Callable[[Any, str], object]


@dataclass(frozen=True)
class Writer:
    """`load` gives a sample to the tool, and `write` writes the result to a path.

    `graph` is None if the writer is given no graph, and `table` if it is given no table.
    """

    name: str
    ending: str
    load: Load
    write: Write
    graph: GraphContents | None = None
    table: TableContents | None = None


EVERYTHING = GraphContents(states_direction=True)
SPLIT_BY_SPACES = GraphContents(loses=" ")
EDGE_ROWS = GraphContents(directions=(True,))
BARE_MATRIX = GraphContents(Ids.UNNAMED, text_ids=None, mirrored=True)

BY_NAME = TableContents("id", "x,y,z")
BY_NUMBER = TableContents("1", "3-5")
BY_NUMBER_WITHOUT_TEXT = TableContents("1", "2-4")


def networkx_writers() -> list[Writer]:
    def writer(name: str, ending: str, write: Write, graph: GraphContents) -> Writer:
        return Writer(name, ending, tools.networkx_graph, write, graph)

    def function(name: str, ending: str, graph: GraphContents, **options: object) -> Writer:
        def write(data: object, path: str) -> None:
            getattr(networkx, name)(data, path, **options)

        return writer(call_name(name, options), ending, write, graph)

    unweighted = replace(SPLIT_BY_SPACES, weights=False)
    return [
        function("write_edgelist", ".edgelist", SPLIT_BY_SPACES),
        function("write_edgelist", ".edgelist.gz", SPLIT_BY_SPACES),
        function("write_edgelist", ".edgelist", unweighted, data=False),
        function("write_edgelist", ".csv", GraphContents(loses=","), delimiter=","),
        function("write_weighted_edgelist", ".weighted.edgelist", SPLIT_BY_SPACES),
        function("write_adjlist", ".adjlist", unweighted),
        function("write_multiline_adjlist", ".adjlist", SPLIT_BY_SPACES),
        function("write_gml", ".gml", EVERYTHING),
        function("write_graphml", ".graphml", EVERYTHING),
        function("write_pajek", ".net", replace(EVERYTHING, loses='"')),
        function("write_gexf", ".gexf", EVERYTHING),
        writer(
            "node_link_data",
            ".json",
            lambda graph, path: Path(path).write_text(json.dumps(networkx.node_link_data(graph))),
            EVERYTHING,
        ),
        writer(
            "to_pandas_edgelist().to_csv()",
            ".csv",
            lambda graph, path: networkx.to_pandas_edgelist(graph).to_csv(path),
            GraphContents(),
        ),
        writer(
            "to_pandas_adjacency().to_csv()",
            ".csv",
            lambda graph, path: networkx.to_pandas_adjacency(graph).to_csv(path),
            GraphContents(mirrored=True),
        ),
    ]


def igraph_writers() -> list[Writer]:
    def writer(name: str, ending: str, graph: GraphContents, **options: object) -> Writer:
        write = method(name, options)
        return Writer(call_name(name, options), ending, tools.igraph_graph, write, graph)

    names = GraphContents(Ids.FROM_0, loses=" ü")
    graphml = replace(EVERYTHING, integer_ids=Ids.FROM_N0)
    # A flow problem has only arcs, so the file does not say that a graph was undirected.
    flow = GraphContents(Ids.FROM_1, text_ids=None)
    return [
        writer("write_edgelist", ".txt", GraphContents(Ids.FROM_0, text_ids=None, weights=False)),
        writer("write_ncol", ".ncol", names),
        writer("write_lgl", ".lgl", names),
        writer("write_gml", ".gml", replace(EVERYTHING, integer_ids=Ids.FROM_0)),
        writer("write_graphml", ".graphml", graphml),
        writer("write_graphmlz", ".graphmlz", graphml),
        writer("write_pajek", ".net", replace(EVERYTHING, integer_ids=Ids.FROM_1, loses='"')),
        writer("write_adjacency", ".adjacency", replace(BARE_MATRIX, weights=False)),
        writer("write_dot", ".dot", replace(EVERYTHING, integer_ids=Ids.FROM_0)),
        writer("write_leda", ".gw", replace(EVERYTHING, integer_ids=Ids.FROM_1)),
        writer("write_dimacs", ".dimacs", flow, source=0, target=1, capacity="weight"),
    ]


def pandas_writers() -> list[Writer]:
    frame = tools.from_columns(tools.pandas_frame)
    with_year = tools.from_columns(tools.pandas_frame, with_year=True)
    writer = functools.partial(frame_writer, load=frame)

    def parquet(name: str, write: Write, table: TableContents | None = BY_NAME) -> Writer:
        return Writer(name, ".parquet", frame, write, EDGE_ROWS, table)

    return [
        writer("to_csv", ".csv"),
        writer("to_csv", ".csv", index=False),
        writer("to_csv", ".csv", table=TableContents("2", "4-6"), header=False),
        writer("to_csv", ".csv", table=BY_NUMBER, index=False, header=False),
        writer("to_csv", ".tsv", sep="\t"),
        writer("to_csv", ".csv.gz"),
        writer("to_csv", ".csv.bz2"),
        writer("to_csv", ".csv.xz"),
        writer("to_csv", ".csv.zip"),
        writer("to_parquet", ".parquet"),
        writer("to_parquet", ".parquet", index=True),
        parquet(
            "set_index(first column).to_parquet()",
            lambda data, path: data.set_index(data.columns[0]).to_parquet(path),
        ),
        parquet(
            "groupby(first two columns).sum().to_parquet()",
            lambda data, path: data.groupby(list(data.columns[:2])).sum().to_parquet(path),
        ),
        writer("to_parquet", ".parquet", load=with_year, partition_cols=["year"]),
        writer("to_parquet", ".parquet", table=None, partition_cols=["source"]),
        writer("to_json", ".json"),
        writer("to_json", ".jsonl", orient="records", lines=True),
    ]


def polars_writers() -> list[Writer]:
    frame = tools.from_columns(tools.polars_frame)
    with_year = tools.from_columns(tools.polars_frame, with_year=True)
    writer = functools.partial(frame_writer, load=frame)

    return [
        writer("write_csv", ".csv"),
        writer("write_csv", ".csv", table=BY_NUMBER, include_header=False),
        writer("write_parquet", ".parquet"),
        writer("write_parquet", "", load=with_year, partition_by="year"),
        writer("write_parquet", "", table=None, partition_by="source"),
        writer("write_json", ".json"),
        writer("write_ndjson", ".ndjson"),
        writer("write_ipc", ".arrow"),
    ]


def duckdb_writers() -> list[Writer]:
    def copy(ending: str, options: str = "", table: TableContents | None = BY_NAME) -> Writer:
        def write(connection: DuckDBPyConnection, path: str) -> None:
            quoted = path.replace("'", "''")
            connection.execute(f"COPY data TO '{quoted}' {options}")

        load = tools.from_columns(tools.duckdb_connection, with_year="year" in options)
        return Writer(f"COPY {options}".strip(), ending, load, write, EDGE_ROWS, table)

    return [
        copy(".csv"),
        copy(".csv", "(HEADER false)", BY_NUMBER),
        copy(".csv.gz"),
        copy(".parquet"),
        copy(".json"),
        copy("", "(FORMAT csv, PARTITION_BY (year))"),
        copy("", "(FORMAT parquet, PARTITION_BY (year))"),
        copy("", "(FORMAT parquet, PARTITION_BY (source))", table=None),
        copy("", "(FORMAT csv, PER_THREAD_OUTPUT)"),
        copy("", "(FORMAT parquet, PER_THREAD_OUTPUT)"),
    ]


def scipy_writers() -> list[Writer]:
    def matrix(name: str, ending: str, write: Write, graph: GraphContents) -> Writer:
        return Writer(name, ending, tools.sparse_matrix, write, graph)

    def rows(
        name: str, ending: str, table: TableContents = BY_NUMBER_WITHOUT_TEXT, **options: object
    ) -> Writer:
        def write(array: object, path: str) -> None:
            getattr(numpy, name)(path, array, **options)

        # A header names the table's columns, so it does not fit the edges.
        graph = None if "header" in options else float_rows
        return Writer(call_name(name, options), ending, tools.numpy_array, write, graph, table)

    float_rows = replace(EDGE_ROWS, integer_ids=Ids.AS_FLOATS, text_ids=None)
    # mmwrite finds out by itself that the undirected graph's matrix is symmetric, and says so.
    market = GraphContents(Ids.FROM_1, text_ids=None, states_direction=True)
    return [
        matrix("mmwrite(sparse)", ".mtx", lambda data, path: scipy.io.mmwrite(path, data), market),
        matrix(
            "mmwrite(sparse, symmetry='symmetric')",
            ".mtx",
            lambda data, path: scipy.io.mmwrite(path, data, symmetry="symmetric"),
            replace(market, directions=(False,)),
        ),
        matrix(
            "mmwrite(dense)",
            ".mtx",
            lambda data, path: scipy.io.mmwrite(path, data.toarray()),
            market,
        ),
        matrix(
            "save_npz(sparse)",
            ".npz",
            lambda data, path: scipy.sparse.save_npz(path, data),
            BARE_MATRIX,
        ),
        matrix(
            "savetxt(dense)",
            ".txt",
            lambda data, path: numpy.savetxt(path, data.toarray()),
            BARE_MATRIX,
        ),
        matrix(
            "save(dense)", ".npy", lambda data, path: numpy.save(path, data.toarray()), BARE_MATRIX
        ),
        rows("savetxt", ".txt"),
        rows("savetxt", ".txt.gz"),
        rows("savetxt", ".txt", fmt="%g"),
        rows("savetxt", ".csv", delimiter=","),
        rows("savetxt", ".csv", BY_NAME, delimiter=",", header="id,x,y,z"),
        rows("save", ".npy"),
        Writer(
            "mmwrite(table)",
            ".mtx",
            tools.numpy_array,
            lambda array, path: scipy.io.mmwrite(path, array),
            table=BY_NUMBER_WITHOUT_TEXT,
        ),
    ]


def spark_writers() -> list[Writer]:
    def writer(
        name: str,
        partition_by: str | None = None,
        table: TableContents | None = BY_NAME,
        **options: object,
    ) -> Writer:
        def write(frame: DataFrame, path: str) -> None:
            output = frame.write.partitionBy(partition_by) if partition_by else frame.write
            getattr(output, name)(path, **options)

        prefix = f"write.partitionBy({partition_by!r})." if partition_by else "write."
        load = tools.from_columns(tools.spark_frame, with_year=partition_by == "year")
        return Writer(prefix + call_name(name, options), f".{name}", load, write, EDGE_ROWS, table)

    return [
        writer("csv", table=BY_NUMBER),
        writer("csv", header=True),
        writer("csv", header=True, compression="gzip"),
        writer("csv", "year", header=True),
        writer("csv", "source", table=None),
        writer("csv", "source", table=None, header=True),
        writer("parquet"),
        writer("parquet", "year"),
        writer("parquet", "source", table=None),
        writer("json"),
    ]


def frame_writer(
    name: str, ending: str, load: Load, table: TableContents | None = BY_NAME, **options: object
) -> Writer:
    """The method `name` of a data frame, which writes edges as it does any other rows."""
    return Writer(call_name(name, options), ending, load, method(name, options), EDGE_ROWS, table)


def method(name: str, options: dict[str, object]) -> Write:
    """Calls the method `name` of the tool's graph or frame, with the path and the options."""
    return lambda data, path: getattr(data, name)(path, **options)


def call_name(name: str, options: dict[str, object]) -> str:
    """The call as the report shows it, such as `to_csv(index=False)`."""
    arguments = ", ".join(f"{key}={value!r}" for key, value in options.items())
    return f"{name}({arguments})"


WRITERS = {
    "networkx": networkx_writers(),
    "igraph": igraph_writers(),
    "pandas": pandas_writers(),
    "polars": polars_writers(),
    "duckdb": duckdb_writers(),
    "scipy": scipy_writers(),
    "spark": spark_writers(),
}
