"""From the frames and arrays of other libraries to native columns."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from superstep import _native

Array: TypeAlias = NDArray[Any]
ColumnName: TypeAlias = str | int

# The types that a native column can share.
SHARED = ("bool", "int32", "int64", "uint64", "float32", "float64")


def is_instance(value: object, module: str, *classes: str) -> bool:
    """Tests for a class of a library without importing that."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, c) for c in classes))


def packed(values: Any, dtype: Any) -> Array:
    """An array that the native side can read in place. It is a copy only if it must be."""
    return np.require(values, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


class Frame:
    """Anything with columns. A column is converted only when it is asked for."""

    def __init__(self, data: Any) -> None:
        self._columns: Any
        self.names: list[Any]
        if is_instance(data, "polars", "LazyFrame"):
            data = data.collect()
        if is_instance(data, "pandas", "DataFrame"):
            self.names = list(data.columns)
            self._columns = [data.iloc[:, place] for place in range(data.shape[1])]
        elif isinstance(data, Mapping):
            self.names = list(data)
            self._columns = list(data.values())
        elif hasattr(data, "__arrow_c_stream__"):
            self._columns = _native.read_arrow(data.__arrow_c_stream__())
            self.names = [column.name for column in self._columns]
        else:
            # Objects keep a row such as ("a", "b", 0.5) from turning into three strings.
            matrix = np.asanyarray(data, None if hasattr(data, "__array__") else object)
            if matrix.dtype.names:
                self.names = list(matrix.dtype.names)
                self._columns = [matrix[name] for name in self.names]
                return
            if matrix.shape == (0,):
                matrix = np.empty((0, 2), np.int64)
            if matrix.ndim != 2:
                kind = type(data).__name__
                raise TypeError(f"expected a frame, a dict of columns or a matrix, not this {kind}")
            self.names = [f"x{place}" for place in range(matrix.shape[1])]
            self._columns = matrix.T

    def place(self, keyword: str, name: ColumnName) -> int:
        """A number is a position from 0."""
        is_position = isinstance(name, Integral) and 0 <= name < len(self.names)
        if is_position and name in self.names and self.names[int(name)] != name:
            cause = f"{name} is the position of one column, and the name of another"
            raise ValueError(f"`{keyword}`: {cause}; give the columns strings as names")
        if is_position:
            return int(name)
        if Counter(self.names)[name] != 1:
            how = "more than one" if name in self.names else "no"
            raise ValueError(f"`{keyword}`: there is {how} column {name!r} among {self.names}")
        return self.names.index(name)

    def column(self, place: int) -> _native.Column:
        return to_column(str(self.names[place]), self._columns[place])

    def columns(self) -> list[_native.Column]:
        return [self.column(place) for place in range(len(self.names))]


def to_column(name: str, values: Any) -> _native.Column:
    """From a series, an array or a list."""
    if isinstance(values, _native.Column):
        return values.renamed(name)
    if is_instance(values, "pandas", "Series", "Index"):
        return _from_pandas(name, sys.modules["pandas"].Series(values, copy=False))
    if is_instance(values, "polars", "Series"):
        return _from_stream(values.to_frame(name))
    if is_instance(values, "pyarrow", "Array", "ChunkedArray"):
        return _from_stream(sys.modules["pyarrow"].table({name: values}))
    if isinstance(values, range):
        values = np.arange(values.start, values.stop, values.step)
    if not hasattr(values, "__array__"):
        values = np.fromiter(values, object)
    return _from_numpy(name, np.asanyarray(values))


def _from_stream(frame: Any) -> _native.Column:
    return _native.read_arrow(frame.__arrow_c_stream__())[0]


def _from_pandas(name: str, series: Any) -> _native.Column:
    pandas = sys.modules["pandas"]
    dtype = series.dtype
    if isinstance(dtype, pandas.CategoricalDtype):
        categories = _from_numpy(name, dtype.categories.to_numpy())
        return categories.take(packed(series.cat.codes, np.int32))
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return _from_pandas(name, series.dt.tz_localize(None))
    if isinstance(series.array, pandas.arrays.ArrowExtensionArray):
        return to_column(name, series.array.__arrow_array__())
    if isinstance(dtype, np.dtype):
        return _from_numpy(name, series.to_numpy())
    if dtype.kind in "iufb" and hasattr(dtype, "numpy_dtype"):
        values = series.to_numpy(dtype.numpy_dtype, na_value=0)
        return _from_numpy(name, np.ma.masked_array(values, series.isna().to_numpy()))
    return _from_numpy(name, series.to_numpy(na_value=np.nan))


def _from_numpy(name: str, array: Array) -> _native.Column:
    if array.ndim != 1:
        raise ValueError(f"the column {name!r} has {array.ndim} dimensions, and not 1")
    missing = packed(np.ma.getmaskarray(array), bool) if np.ma.is_masked(array) else None
    array = np.asarray(array)
    kind = array.dtype.kind
    if kind in "iufb":
        wide = {"i": np.int64, "u": np.int64, "f": np.float64, "b": bool}[kind]
        dtype = array.dtype.name if array.dtype.name in SHARED else wide
        return _native.Column.from_numbers(name, packed(array, dtype), missing)
    if kind == "M":
        seconds = packed(array.astype("datetime64[s]"), None).view(np.int64)
        is_missing = np.isnat(array) if missing is None else np.isnat(array) | missing
        return _native.Column.from_times(name, seconds, packed(is_missing, bool))
    if kind not in "OUT":
        raise TypeError(f"the column {name!r} is of {array.dtype}: give numbers, strings or times")
    objects = array.astype(object, copy=False)
    if missing is not None:
        objects = np.where(missing, None, objects)  # type: ignore[call-overload]
    strings = _native.Column.from_strings(name, objects)
    return _from_objects(name, objects.tolist()) if strings is None else strings


def _from_objects(name: str, objects: Sequence[Any]) -> _native.Column:
    """For objects that are not all strings."""
    pandas_missing = getattr(sys.modules.get("pandas"), "NA", None)
    missing = [item is None or item is pandas_missing or item != item for item in objects]
    present = [item for item, is_missing in zip(objects, missing, strict=True) if not is_missing]
    kinds = set(map(type, present))
    if all(issubclass(kind, Integral | np.bool_) for kind in kinds):
        fits = all(-(2**63) <= item < 2**63 for item in present)
        values = np.array(present, np.int64) if fits else np.array(list(map(str, present)), object)
    elif all(hasattr(kind, "__float__") and not issubclass(kind, str) for kind in kinds):
        values = np.array(present, np.float64)
    elif all(hasattr(kind, "toordinal") for kind in kinds):
        values = np.array([item.isoformat()[:19] for item in present], "datetime64[s]")
    elif all(issubclass(kind, str | Integral) for kind in kinds):
        values = np.array(list(map(str, present)), object)
    else:
        found = " and ".join(sorted(kind.__name__ for kind in kinds))
        raise TypeError(f"the column {name!r} holds {found}: give numbers, strings or times")
    column = np.ma.masked_array(np.zeros(len(objects), values.dtype), missing)
    column[~np.array(missing, bool)] = values
    return _from_numpy(name, column)
