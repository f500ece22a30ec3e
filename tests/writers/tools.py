"""Puts a sample into each tool's own type, ready for that tool's writers."""

import atexit
import functools
import os
import sys
from collections.abc import Callable

import duckdb
import igraph
import networkx
import numpy
import pandas
import polars
import scipy.sparse
from pyspark.sql import SparkSession
from samples import Columns, Graph, Table


def networkx_graph(graph: Graph) -> object:
    result = networkx.DiGraph() if graph.directed else networkx.Graph()
    result.add_nodes_from(graph.ids)
    for edge in graph.edges:
        result.add_edge(graph.ids[edge.source], graph.ids[edge.target], weight=edge.weight)
    return result


def igraph_graph(graph: Graph) -> object:
    """igraph's integer ids are always positions. Text ids go in the attribute `name`."""
    pairs = [(edge.source, edge.target) for edge in graph.edges]
    result = igraph.Graph(len(graph.ids), pairs, directed=graph.directed)
    result.es["weight"] = [edge.weight for edge in graph.edges]
    if graph.has_text_ids:
        result.vs["name"] = graph.ids
    return result


def sparse_matrix(graph: Graph) -> object:
    """The adjacency matrix, which is symmetric if the graph is undirected."""
    matrix = numpy.zeros((len(graph.ids), len(graph.ids)))
    for edge in graph.edges:
        matrix[edge.source, edge.target] = edge.weight
        if not graph.directed:
            matrix[edge.target, edge.source] = edge.weight
    return scipy.sparse.csr_array(matrix)


def numpy_array(sample: Graph | Table) -> object:
    """A row of floats for each edge, or for each row of the table, less its text."""
    columns = [values for name, values in sample.columns().items() if name != "note"]
    return numpy.column_stack(columns)


def pandas_frame(columns: Columns) -> object:
    return pandas.DataFrame(columns)


def polars_frame(columns: Columns) -> object:
    return polars.DataFrame(columns)


def duckdb_connection(columns: Columns) -> object:
    """A connection to a database in memory, whose one table is `data`."""
    connection = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
    connection.from_df(pandas.DataFrame(columns)).create("data")
    return connection


def spark_frame(columns: Columns) -> object:
    """A frame in two partitions, so that a folder has more than one part, as real ones do."""
    rows = list(zip(*columns.values(), strict=True))
    return spark_session().createDataFrame(rows, list(columns)).repartition(2)


@functools.cache
def spark_session() -> SparkSession:
    """Starts Spark on first use, with one thread, on the loopback address only."""
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    os.environ["PYSPARK_PYTHON"] = sys.executable
    session = (
        SparkSession.builder.master("local[1]")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .getOrCreate()
    )
    atexit.register(session.stop)
    return session


def from_columns(
    make_frame: Callable[[Columns], object], with_year: bool = False
) -> Callable[[Graph | Table], object]:
    """Turns a maker of frames into a loader of samples. `year` is a column to partition by."""

    def load(sample: Graph | Table) -> object:
        columns = sample.columns()
        if with_year:
            count = len(next(iter(columns.values())))
            columns["year"] = [2020 + row % 3 for row in range(count)]
        return make_frame(columns)

    return load
