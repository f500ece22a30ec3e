"""Runs a script on several processes, or as one process of a cluster.

usage: python -m superstep [FLAGS] SCRIPT [-- ARGUMENTS]

  --processes N           start and supervise N processes on this machine
  --hosts FILE --process I  join a cluster, with its secret in SUPERSTEP_SECRET
  --listen ADDRESS, --threads N, --placement P, --timeout SECONDS
  --checkpoint DIR, --checkpoint-every N, --resume, --restarts N

Every process runs the whole script, and gets every result. Only process 0 prints.
"""

import io
import os
import runpy
import sys
import traceback
import warnings

from superstep import _native
from superstep._commands import hand_over
from superstep._warnings import SuperstepWarning


def run(arguments: list[str]) -> str | None:
    """Runs the script in this process, and returns why it failed."""
    if "--" in arguments:
        arguments.remove("--")
    if not arguments or not os.path.isfile(arguments[0]):
        return f"{arguments[0]}: no such script" if arguments else "name a script to run"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    if _native.own_process()[0] > 0:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        warnings.simplefilter("ignore", SuperstepWarning)
    sys.argv = arguments
    sys.path.insert(0, os.path.dirname(os.path.abspath(arguments[0])))
    try:
        runpy.run_path(arguments[0], run_name="__main__")
    except SystemExit as ending:
        return f"the script exited with {ending.code!r}" if ending.code else None
    except Exception:
        return traceback.format_exc().rstrip()
    finally:
        sys.stdout.flush()
    return None


def main() -> int:
    if sys.argv[1:] in ([], ["-h"], ["--help"]):
        print(__doc__)
        return 0
    hand_over()
    failure = _native.run_script(run)
    if failure is not None:
        print(f"error: {failure}", file=sys.stderr)
    return int(failure is not None)


if __name__ == "__main__":
    sys.exit(main())
