"""The library's notes, as warnings."""

import inspect
import warnings
from pathlib import Path


class SuperstepWarning(UserWarning):
    """Something was assumed, or the result may not be what you expect."""


def warn(text: str) -> None:
    """Blames the first caller outside this package."""
    package = Path(__file__).parent
    level = 1
    frame = inspect.currentframe()
    while frame and Path(frame.f_code.co_filename).is_relative_to(package):
        frame = frame.f_back
        level += 1
    warnings.warn(text, SuperstepWarning, stacklevel=level)
