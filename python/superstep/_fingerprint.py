"""What a checkpoint knows a Python program by."""

import hashlib
import pickle
from collections.abc import Mapping, Set
from types import FunctionType

import numpy as np

from superstep._columns import Array


def fingerprint(program: object, first_values: Mapping[str, Array]) -> str:
    """Covers the name of its class, its attributes and its first values. It cannot see its code."""
    of_class: dict[str, object] = {}
    for owner in reversed(type(program).__mro__):
        of_class.update(vars(owner))
    settings = {
        name: value
        for name, value in of_class.items()
        if not name.startswith("__") and not hasattr(value, "__get__")
    }
    settings.update(vars(program))
    return _digest([type(program).__name__, settings, first_values]).hex()


def _digest(value: object) -> bytes:
    """It is the same in every interpreter, which the pickle of a set is not."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        parts = [f"{value.dtype.str}{value.shape}".encode(), value.tobytes()]
    elif isinstance(value, np.ndarray | np.generic):
        return _digest(value.tolist())
    elif isinstance(value, Mapping):
        parts = [b"map", *sorted(map(_digest, value.items()))]
    elif isinstance(value, Set):
        parts = [b"set", *sorted(map(_digest, value))]
    elif isinstance(value, list | tuple):
        parts = [b"list", *map(_digest, value)]
    elif isinstance(value, str | int | float | None):
        parts = [repr(value).encode()]
    elif isinstance(value, FunctionType):
        parts = [f"{value.__module__}.{value.__qualname__}".encode()]
    else:
        parts = [pickle.dumps(value, protocol=5)]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.digest()
