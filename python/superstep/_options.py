"""The keywords that every call takes, and the job that it is part of."""

import os
from typing import Any, TypeAlias, TypedDict

from superstep import _native

PathLike: TypeAlias = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """`threads` never changes a result. `progress` forces the progress bar on or off."""

    threads: int | None
    progress: bool | None


class RunOptions(Options, total=False):
    """With `checkpoint`, a run is saved in that folder, and `resume` goes on from there."""

    checkpoint: PathLike | None
    checkpoint_every: int | None
    resume: bool | None


def keywords(arguments: dict[str, Any], *others: str) -> dict[str, Any]:
    """A function's `locals()` as its settings, less the `others` that are none."""
    own = {name: value for name, value in arguments.items() if name not in ("self", *others)}
    options: dict[str, Any] = own.pop("options", {})
    return own | options


def process() -> int:
    """This process's number under `python -m superstep`, from 0. Let process 0 write your files."""
    return _native.own_process()[0]


def processes() -> int:
    """The number of processes that run this script."""
    return _native.own_process()[1]
