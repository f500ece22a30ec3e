"""What a call returns."""

import html
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from superstep import _native
from superstep._columns import Array, is_instance, packed, to_column
from superstep._options import PathLike

if TYPE_CHECKING:
    from superstep._graph import Graph

ROWS_SHOWN = 10
COLUMNS_SHOWN = 12


class Plot:
    """A picture, which a notebook shows. `svg` and `png` have its bytes."""

    def __init__(self, svg: bytes, png: bytes) -> None:
        self.svg = svg
        self.png = png

    def save(self, path: PathLike) -> None:
        """The ending, `.svg` or `.png`, picks the format."""
        contents = {".svg": self.svg, ".png": self.png}.get(Path(path).suffix.lower())
        if contents is None:
            raise ValueError(f"`path` must end in .svg or .png, not {os.fspath(path)!r}")
        _native.write_file(path, contents)

    def _repr_png_(self) -> bytes:
        return self.png

    def __repr__(self) -> str:
        return "<superstep.Plot: show it in a notebook, or save() it>"


class Result:
    """The columns of a command, as NumPy arrays. It is also an Arrow stream.

    Vertices are given by their ids, and come in id order. An empty cell is NaN among floats. Any
    other column that has one is a masked array.

    >>> import superstep as ss
    >>> found = ss.Graph.from_edges([("a", "b"), ("c", "b")]).bfs(source="a")
    >>> found["depth"].tolist()
    [0, 1, None]
    >>> found.columns
    ['id', 'depth']

    Attributes:
        summary: the result in one line.
        stats: its figures, by name.
    """

    def __init__(
        self, columns: Mapping[str, Array], summary: str, stats: Mapping[str, Any]
    ) -> None:
        self._columns = dict(columns)
        self.summary = summary
        self.stats = dict(stats)
        # Columns that still hold indices. Text ids are not made into objects until they are needed.
        self._of_vertices: set[str] = set()
        self._graph: Graph | None = None
        self._details: _native.Details | None = None

    @classmethod
    def _from_native(cls, found: "_native.Found", graph: "Graph | None" = None) -> "Result":
        columns, summary, stats, details = found
        result = cls({}, summary, stats)
        result._graph = graph
        result._details = details
        for name, values, is_empty, names in columns:
            if names is True:
                result._of_vertices.add(name)
            elif names is not None:
                values = np.array(names, object)[values]
            if is_empty is not None and values.dtype.kind != "f":
                values = np.ma.masked_array(values, is_empty)
            result._columns[name] = values
        return result

    @property
    def columns(self) -> list[str]:
        """Their names."""
        return list(self._columns)

    def keys(self) -> list[str]:
        """The same, so that `dict(result)` works."""
        return self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        """The number of rows."""
        return len(next(iter(self._columns.values()), ()))

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            raise KeyError(f"the result has no column {name!r}, only {self.columns}")
        values = self._columns[name]
        if name in self._of_vertices and self._graph is not None:
            ids: Array = self._graph.ids[np.asarray(values)]
            is_masked = np.ma.isMaskedArray(values)
            return np.ma.masked_array(ids, np.ma.getmaskarray(values)) if is_masked else ids
        return values

    def _flat(self) -> dict[str, Array]:
        """With a column for each number of a vector."""
        flat = {}
        for name in self:
            values = self[name]
            if values.ndim == 1:
                flat[name] = values
            else:
                parts = values.reshape(len(values), int(np.prod(values.shape[1:]))).T
                flat.update((f"{name}_{number}", part) for number, part in enumerate(parts, 1))
        return flat

    def to_pandas(self) -> Any:
        """A pandas frame. Integers with empty cells become `Int64`."""
        import pandas

        def series(values: Array) -> Any:
            if not np.ma.isMaskedArray(values):
                return values
            nullable = pandas.array(np.asarray(values))
            nullable[np.ma.getmaskarray(values)] = None
            return nullable

        return pandas.DataFrame({name: series(values) for name, values in self._flat().items()})

    def to_polars(self) -> Any:
        """A Polars frame."""
        import polars

        return polars.DataFrame(self)

    def to_arrow(self) -> Any:
        """A pyarrow table."""
        import pyarrow

        return pyarrow.table(self)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        columns = []
        for name, values in self._flat().items():
            if values.dtype.kind == "f":
                values = np.ma.masked_array(values, np.isnan(values))
            columns.append(to_column(name, values))
        return _native.write_arrow(columns)

    def clusters(self) -> "Result":
        """A row for each cluster: its size, its edges or its centre, and its central members."""
        return self._table("clusters")

    def tree(self) -> "Result":
        """The condensed tree of a hierarchy."""
        return self._table("tree")

    def front(self) -> "Result":
        """MOPSO's solutions."""
        return self._table("front")

    def forecasts(self) -> "Result":
        """Every forecast of a backtest."""
        return self._table("forecasts")

    def _table(self, name: str) -> "Result":
        if self._details is None:
            raise TypeError(f"this result has no {name}")
        return Result._from_native(self._details.table(name), self._graph)

    def plot(self) -> Plot:
        """The command's picture, for clusters, `suggest_eps` and a backtest."""
        if self._details is None:
            raise TypeError("this result has no plot")
        return Plot(*self._details.plot())

    def scores(self, labels: Any) -> dict[str, float]:
        """Scores the clusters against known classes: one for each row, or a dict by id.

        For a graph, a pandas series counts as a dict. A row whose class is `None` or NaN is left
        out.
        """
        name = "cluster" if "cluster" in self._columns else "community"
        if name not in self._columns:
            raise TypeError("this result has no clusters")
        if "id" in self._columns and is_instance(labels, "pandas", "Series"):
            labels = labels.to_dict()
        if isinstance(labels, Mapping):
            labels = [labels.get(key) for key in self[self.columns[0]].tolist()]
        classes = _numbered(labels)
        if len(classes) != len(self):
            raise ValueError(f"`labels` has {len(classes)} items, but there are {len(self)} rows")
        clusters = self._columns[name]
        if name == "community" and name not in self._of_vertices:
            # After a pickle, these are ids.
            clusters = np.array(_numbered(clusters.tolist()))
        return _native.score(packed(clusters, np.int64), packed(classes, np.int64))[2]

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (dict(self), self.summary, self.stats)

    def _cells(self) -> list[list[str]]:
        """The header and the first rows."""
        head = Result({name: self[name][:ROWS_SHOWN] for name in self}, "", {})._flat()
        columns = [[name, *map(_show, values.tolist())] for name, values in head.items()]
        if len(columns) > COLUMNS_SHOWN:
            columns[COLUMNS_SHOWN:] = [["..."] * len(columns[0])]
        return [list(row) for row in zip(*columns, strict=True)]

    def _caption(self) -> str:
        rows = f"{len(self):,} row{'' if len(self) == 1 else 's'}"
        return f"{self.summary} ({rows})" if self.summary else rows

    def __repr__(self) -> str:
        rows = self._cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([self._caption(), *lines, *["..."] * (len(self) > ROWS_SHOWN)])

    def _repr_html_(self) -> str:
        lines = []
        for number, row in enumerate(self._cells()):
            tag = "td" if number else "th"
            cells = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            lines.append(f"<tr>{cells}</tr>")
        return f"<p>{html.escape(self._caption())}</p><table>{''.join(lines)}</table>"


def _numbered(labels: Iterable[Any]) -> list[int]:
    """From 0, in the order in which they come. `None` and NaN are -1."""
    numbers: dict[Any, int] = {}
    return [
        -1 if label is None or label != label else numbers.setdefault(label, len(numbers))
        for label in labels
    ]


def _show(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    text = f"{cell:.6g}" if isinstance(cell, float) else str(cell)
    return text if text.isprintable() else repr(text)
