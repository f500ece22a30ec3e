"""The commands `superstep` and `dencast`."""

import signal
import sys

from superstep import _native


def hand_over() -> None:
    """Tells the launcher how to start this script again, and leaves Ctrl-C to it."""
    script = sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv) + 1]
    _native.set_interpreter(sys.executable, script, sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def superstep() -> int:
    hand_over()
    return _native.run_command("superstep")


def dencast() -> int:
    hand_over()
    return _native.run_command("dencast")
