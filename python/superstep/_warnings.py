"""The library's notes, as warnings."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

# The filters of `warnings` would not do, since all threads share them.
_IS_SILENT = ContextVar("is_silent", default=False)


class SuperstepWarning(UserWarning):
    """Something was assumed, or the result may not be what you expect."""


def warn(text: str) -> None:
    """Blames the first caller outside this package."""
    if _IS_SILENT.get():
        return
    package = Path(__file__).parent
    level = 1
    frame = inspect.currentframe()
    while frame and Path(frame.f_code.co_filename).is_relative_to(package):
        frame = frame.f_back
        level += 1
    warnings.warn(text, SuperstepWarning, stacklevel=level)


@contextmanager
def without_advice() -> Iterator[None]:
    """For the estimators that replace scikit-learn's: those give none, and have other keywords."""
    before = _IS_SILENT.set(True)
    try:
        yield
    finally:
        _IS_SILENT.reset(before)
