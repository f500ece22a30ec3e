"""Tables and points, from files, frames and arrays."""

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias, Unpack

import numpy as np

from superstep import _native
from superstep._columns import Array, ColumnName, Frame, packed
from superstep._options import Options, PathLike, keywords

Columns: TypeAlias = ColumnName | Sequence[ColumnName]


class Table:
    """A table that `read_table` has read."""

    def __init__(self, native: _native.Table, path: PathLike) -> None:
        self._native = native
        self._path = os.fspath(path)

    def __repr__(self) -> str:
        return f"<superstep.Table of {self._path!r}>"


def read_table(
    path: PathLike,
    *,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    comments: bool | None = None,
    backslash_escapes: bool | None = None,
    day_first: bool | None = None,
    text: Columns | None = None,
    **options: Unpack[Options],
) -> Table:
    """Reads any table that `dencast` reads. If it needs no keyword, just pass its path on.

    `text` names columns that stay text even if they spell numbers.
    """
    return Table(_native.Table.read(keywords(locals())), path)


def to_table(data: Any, text: Columns | None = None) -> _native.Table:
    """`text` is as for `read_table`, if `data` is a path."""
    if isinstance(data, str | os.PathLike):
        data = read_table(data, text=text)
    if isinstance(data, Table):
        return data._native
    return _native.Table.from_columns(Frame(data).columns())


def to_training_table(data: Any, settings: dict[str, Any]) -> _native.Table:
    """Adds to the setting `categorical` each column whose type says that its numbers are so."""
    declared = settings["categorical"]
    if isinstance(data, str | os.PathLike | Table):
        return to_table(data, declared)
    columns = Frame(data).columns()
    typed: list[Any] = [
        place for place, column in enumerate(columns) if column.is_categorical_number
    ]
    if typed and declared is not None:
        typed += [declared] if isinstance(declared, str | Integral) else declared
    settings["categorical"] = typed or declared
    return _native.Table.from_columns(columns)


def to_points(data: Any, settings: dict[str, Any]) -> Array | _native.Table:
    """A matrix of floats in row order is not copied."""
    picks_columns = settings.get("columns") is not None or settings.get("ignore") is not None
    if isinstance(data, np.ndarray | list | tuple) and not picks_columns:
        matrix = np.asanyarray(data)
        if matrix.dtype.kind in "iufb" and not np.ma.is_masked(matrix):
            return packed(matrix, np.float32 if matrix.dtype == np.float32 else np.float64)
    return to_table(data)
