"""The line that shows a long call at work, in a terminal or a notebook."""

import sys
import time
from typing import Any

from superstep import _native

# A call that is over sooner shows nothing.
PATIENCE_SECONDS = 0.4
BAR_WIDTH = 24


class Bar:
    """`is_wanted` is the keyword `progress`. Without it, only a terminal or a notebook gets one."""

    def __init__(self, activity: str, is_wanted: bool | None) -> None:
        self._activity = activity
        self._start = time.monotonic()
        self._width = 0
        self._display: Any = None
        ipython = sys.modules.get("IPython")
        self._is_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
        if is_wanted is None:
            is_wanted = self._is_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._is_shown = is_wanted and _native.own_process()[0] == 0

    def show(self, done: int, total: int, supersteps: int) -> None:
        seconds = time.monotonic() - self._start
        if not self._is_shown or seconds < PATIENCE_SECONDS:
            return
        words = [self._activity]
        if done < total:
            filled = BAR_WIDTH * done // total
            words.append(f"[{'#' * filled}{'.' * (BAR_WIDTH - filled)}] {100 * done // total}%")
        if supersteps:
            words.append(f"superstep {supersteps},")
        self._write(" ".join([*words, f"{seconds:.0f} s"]))

    def close(self) -> None:
        if self._width:
            self._write("")

    def _write(self, line: str) -> None:
        if not self._is_notebook:
            print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
        elif self._display is None:
            display = sys.modules["IPython.display"].display
            self._display = display({"text/plain": line}, raw=True, display_id=True)
        else:
            self._display.update({"text/plain": line}, raw=True)
        self._width = len(line)
