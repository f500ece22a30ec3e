"""What the estimators take from scikit-learn, and plain versions for when it is not installed."""

import inspect
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Self

import numpy as np

HAS_SKLEARN = find_spec("sklearn") is not None

if HAS_SKLEARN and not TYPE_CHECKING:
    from sklearn.base import BaseEstimator, ClassifierMixin, ClusterMixin, RegressorMixin
else:

    class BaseEstimator:
        def get_params(self, deep: bool = True) -> dict[str, Any]:
            return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

        def set_params(self, **settings: Any) -> Self:
            if unknown := settings.keys() - self.get_params().keys():
                raise ValueError(f"{type(self).__name__} has no parameter {unknown.pop()!r}")
            vars(self).update(settings)
            return self

        def __repr__(self) -> str:
            settings = ", ".join(f"{name}={value!r}" for name, value in self.get_params().items())
            return f"{type(self).__name__}({settings})"

        def __sklearn_tags__(self) -> Any:
            raise ImportError("tags need scikit-learn")

    class ClusterMixin:
        def fit_predict(self: Any, X: Any, y: Any = None, **keywords: Any) -> Any:
            return self.fit(X, **keywords).labels_

    class ClassifierMixin:
        pass

    class RegressorMixin:
        pass


__all__ = ["BaseEstimator", "ClassifierMixin", "ClusterMixin", "RegressorMixin"]


def check_fitted(estimator: object, attribute: str) -> None:
    if HAS_SKLEARN:
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(estimator, attribute)
    elif not hasattr(estimator, attribute):
        raise ValueError(f"this {type(estimator).__name__} is not fitted yet")


def validated(estimator: Any, X: Any, *, reset: bool, **checks: Any) -> Any:
    """`X` as a matrix. It sets or checks `n_features_in_`. `checks` are those of `check_array`."""
    checks.setdefault("dtype", [np.float64, np.float32])
    if HAS_SKLEARN:
        from sklearn.utils.validation import validate_data

        return validate_data(estimator, X, reset=reset, **checks)
    matrix = np.asarray(X, np.float64)
    if matrix.ndim != 2:
        raise ValueError(f"`X` must have 2 dimensions, not {matrix.ndim}")
    if reset:
        estimator.n_features_in_ = matrix.shape[1]
    elif matrix.shape[1] != estimator.n_features_in_:
        raise ValueError(f"`X` has {matrix.shape[1]} features, not {estimator.n_features_in_}")
    return matrix


def is_sparse(matrix: object) -> bool:
    return hasattr(matrix, "tocsr")


def threads(n_jobs: int | None) -> int | None:
    """Unlike in scikit-learn, no number means every core."""
    return None if n_jobs is None or n_jobs < 0 else n_jobs


def seeded_settings(estimator: BaseEstimator) -> dict[str, Any]:
    """The parameters, with `random_state` as `seed` and `n_jobs` as `threads`."""
    settings = estimator.get_params()
    settings["threads"] = threads(settings.pop("n_jobs"))
    state = settings.pop("random_state")
    if isinstance(state, np.random.RandomState):
        state = state.randint(2**31)
    # `None` is the library's fixed seed.
    settings["seed"] = None if state is None else int(state)
    return settings
