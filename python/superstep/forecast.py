"""Prediction from density clusters, as scikit-learn estimators.

`X` may have gaps. If it is a frame, its columns of text or categories need no encoding. The
parameters are those of `superstep.fit`, and `None` is the default of each.
"""

from typing import Any, Self

import numpy as np

from superstep._columns import Array, Frame
from superstep._estimator import (
    HAS_SKLEARN,
    BaseEstimator,
    ClassifierMixin,
    RegressorMixin,
    check_fitted,
    seeded_settings,
    threads,
    validated,
)
from superstep._model import fit
from superstep._result import Result
from superstep._tables import Columns

__all__ = ["DencastClassifier", "DencastRegressor"]


class _Dencast(BaseEstimator):
    def __init__(
        self,
        *,
        method: str | None = None,
        k: int | None = None,
        min_pts: int | None = None,
        min_sim: float | None = None,
        neighbors: str | None = None,
        categorical: Columns | None = None,
        embedding: bool | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.k = k
        self.min_pts = min_pts
        self.min_sim = min_sim
        self.neighbors = neighbors
        self.categorical = categorical
        self.embedding = embedding
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _features(self, X: Any, reset: bool) -> dict[str, Any]:
        """The columns of `X`, under the names that they had in `fit`."""
        columns: list[Any]
        is_frame = hasattr(X, "columns")
        if is_frame:
            if HAS_SKLEARN:
                validated(self, X, reset=reset, skip_check_array=True)
            frame = Frame(X)
            names, columns = [str(name) for name in frame.names], frame.columns()
        else:
            columns = list(validated(self, X, reset=reset, ensure_all_finite="allow-nan").T)
            names = [f"x{place}" for place in range(len(columns))]
        if reset:
            self.n_features_in_ = len(columns)
            self._names, self._was_frame = names, is_frame
            if len(set(names)) < len(names):
                raise ValueError(f"two columns of `X` have the same name: {names}")
        elif is_frame and self._was_frame and names != self._names:
            raise ValueError(f"`X` has the columns {names}, but `fit` had {self._names}")
        return dict(zip(self._names, columns, strict=True))

    def _fit(self, features: dict[str, Any], targets: Array) -> None:
        """`targets` has a column for each."""
        rows = len(next(iter(features.values())))
        if rows != len(targets) or rows < 2:
            cause = f"`X` has n_samples={rows}, and `y` has {len(targets)}"
            raise ValueError(f"{cause}; both need the same number, from 2")
        prefix = "y"
        while any(name.lower().startswith(prefix) for name in features):
            prefix += "y"
        columns = {f"{prefix}{place}": column for place, column in enumerate(targets.T)}
        self.model_ = fit(features | columns, list(columns), **seeded_settings(self))

    def _predict(self, X: Any, **settings: Any) -> Result:
        check_fitted(self, "model_")
        table = self._features(X, reset=False)
        return self.model_.predict(table, threads=threads(self.n_jobs), **settings)

    def _checked_targets(self, y: Any, **checks: Any) -> Array:
        if y is None:
            raise ValueError("`fit` requires y to be passed, but the target y is None")
        if not HAS_SKLEARN:
            return np.asarray(y, checks.get("dtype"))
        from sklearn.utils import check_array

        return np.asarray(check_array(y, ensure_2d=False, input_name="y", **checks))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class DencastRegressor(RegressorMixin, _Dencast):
    """Predicts one number or several from the nearest rows, in a metric that it learns.

    >>> X, y = [[1], [2], [3], [21], [22], [23]], [2, 2, 2, 8, 8, 8]
    >>> DencastRegressor(k=2).fit(X, y).predict([[22.5]]).round(1)
    array([8.])

    Attributes:
        model_: the `superstep.Model`, which can be saved for `dencast predict`.
    """

    def fit(self, X: Any, y: Any) -> Self:
        """`y` is a vector, or a matrix with a column for each target."""
        features = self._features(X, reset=True)
        targets = self._checked_targets(y, dtype=np.float64)
        self._target_shape = targets.shape[1:]
        self._fit(features, targets.reshape(len(targets), -1))
        return self

    def predict(self, X: Any) -> Array:
        """A prediction for each row, in the shape that `y` had."""
        return self._stacked(self._predict(X), "")

    def predict_interval(self, X: Any, level: float = 0.9) -> tuple[Array, Array]:
        """Lower and upper bounds that hold the truth in about the share `level` of rows."""
        found = self._predict(X, interval=level)
        return self._stacked(found, "_low"), self._stacked(found, "_high")

    def _stacked(self, found: Result, ending: str) -> Array:
        columns = [found[name + ending] for name in self.model_.targets]
        return np.column_stack(columns).reshape(-1, *self._target_shape)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class DencastClassifier(ClassifierMixin, _Dencast):
    """Predicts a class by the votes of the nearest rows, in a metric that it learns.

    >>> X, y = [[1], [2], [3], [21], [22], [23]], ["small"] * 3 + ["large"] * 3
    >>> DencastClassifier(k=2).fit(X, y).predict([[22.5]]).tolist()
    ['large']

    Attributes:
        classes_: the classes, in the order of `predict_proba`'s columns.
        model_: the `superstep.Model`.
    """

    def fit(self, X: Any, y: Any) -> Self:
        """`y` has a class for each row."""
        features = self._features(X, reset=True)
        labels = self._checked_targets(y, dtype=None)
        if HAS_SKLEARN:
            from sklearn.utils import column_or_1d
            from sklearn.utils.multiclass import check_classification_targets

            labels = column_or_1d(labels, warn=True)
            check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        names = np.array([str(label) for label in self.classes_], object)
        self._fit(features, names[codes].reshape(-1, 1))
        return self

    def predict_proba(self, X: Any) -> Array:
        """Each class's share of the votes, for each row."""
        found = self._predict(X, probabilities=True)
        ((_, categories),) = self.model_._native.targets
        by_class = dict(zip(categories, found.columns[-len(categories) :], strict=True))
        return np.column_stack([found[by_class[str(label)]] for label in self.classes_])

    def predict(self, X: Any) -> Array:
        """The class with the most votes, for each row."""
        best = self.predict_proba(X).argmax(axis=1)
        classes: Array = self.classes_[best]
        return classes
