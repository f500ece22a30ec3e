"""The commands that forecast."""

from collections.abc import Sequence
from typing import Any, Unpack

from superstep import _native
from superstep._columns import ColumnName
from superstep._options import PathLike, RunOptions, keywords
from superstep._result import Result
from superstep._tables import Columns, to_table, to_training_table


class Model:
    """What `fit` learned. It holds the training rows, and it pickles."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    @classmethod
    def open(cls, path: PathLike) -> "Model":
        """Reads a model that `save` or `dencast fit` wrote."""
        return cls(_native.Model.open(path))

    def save(self, path: PathLike) -> None:
        """Writes the file that `dencast predict` reads."""
        self._native.save(path)

    @property
    def features(self) -> list[str]:
        """The columns that a prediction needs."""
        return [name for name, _ in self._native.features]

    @property
    def targets(self) -> list[str]:
        """The columns that it gives."""
        return [name for name, _ in self._native.targets]

    @property
    def stats(self) -> dict[str, Any]:
        """How training went, with each feature's weight and the held-out error."""
        return self._native.describe()[2]

    def predict(
        self,
        table: Any,
        *,
        interval: float | None = None,
        probabilities: bool | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """`row`, `cluster`, a column for each target, and `distance` to the nearest training row.

        It finds its features by name. An `interval`, such as 0.9, adds `TARGET_low` and
        `TARGET_high`. `probabilities` adds `TARGET_CATEGORY` for each category.
        """
        settings = keywords(locals(), "table")
        text = [name for name, categories in self._native.features if categories]
        return Result._from_native(self._native.predict(to_table(table, text), settings))

    def __repr__(self) -> str:
        return f"<superstep.Model: {self._native.describe()[1]}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._native.to_bytes(),)


def _unpickle(contents: bytes) -> Model:
    return Model(_native.Model.from_bytes(contents))


def fit(
    table: Any,
    target: Columns,
    *,
    method: str | None = None,
    time: ColumnName | None = None,
    columns: Columns | None = None,
    ignore: Columns | None = None,
    categorical: Columns | None = None,
    min_pts: int | None = None,
    k: int | None = None,
    min_sim: float | None = None,
    neighbors: str | None = None,
    missing: str | None = None,
    embedding: bool | None = None,
    seed: int | None = None,
    **options: Unpack[RunOptions],
) -> Model:
    """Learns to predict `target` from the other columns of a frame, a path or a `Table`.

    Args:
        method: "local", or "paper" for DENCAST as it was published.
        time: a column of dates, so that tuning holds out whole days.
        columns, ignore: the features to use, or to leave out.
        categorical: columns of numbers to take as categories. Text and a frame's categories
            always are.
        k: the training rows behind each prediction; tuned by default.
        missing: "fill" uses the rows that lack a feature, and "drop" leaves them out.
        embedding: `False` learns no further axes, which is quicker.

    >>> model = ss.fit({"cm": [1, 2, 3, 21, 22, 23], "kg": [2, 2, 2, 8, 8, 8]}, target="kg", k=2)
    >>> model.predict({"cm": [22.5]})["kg"].round(1).tolist()
    [8.0]
    """
    settings = keywords(locals(), "table")
    return Model(_native.Model.fit(to_training_table(table, settings), settings))


def backtest(
    table: Any,
    target: Columns,
    time: ColumnName,
    window: int,
    *,
    per: str | None = None,
    group: ColumnName | None = None,
    hour: ColumnName | None = None,
    hour_feature: bool | None = None,
    first_day: int | None = None,
    stride: int | None = None,
    sample: float | None = None,
    methods: Sequence[str] | None = None,
    interval: float | None = None,
    columns: Columns | None = None,
    ignore: Columns | None = None,
    categorical: Columns | None = None,
    min_pts: int | None = None,
    k: int | None = None,
    min_sim: float | None = None,
    neighbors: str | None = None,
    missing: str | None = None,
    embedding: bool | None = None,
    seed: int | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Forecasts some past days, each from the `window` days before it, and scores each method.

    The result's `forecasts()` lists them all, and its `plot()` draws them.

    >>> ss.backtest("examples/past.csv", "power", "date", 10, methods=["local", "mean"]).columns
    ['method', 'rmse', 'worst_rmse', 'mae', 'days']
    """
    settings = keywords(locals(), "table")
    return Result._from_native(_native.backtest(to_training_table(table, settings), settings))
