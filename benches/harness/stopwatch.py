"""Runs a command, and prints each line of its output with its time, then its peak memory.

It is a process of its own because Linux counts a parent's memory in its child's peak.
"""

import json
import resource
import subprocess
import sys
import time


def main() -> None:
    start = time.perf_counter()
    with subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, text=True) as child:
        lines = [(time.perf_counter() - start, line) for line in child.stdout or []]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    print(json.dumps({"lines": lines, "seconds": time.perf_counter() - start, "peak": peak}))
    sys.exit(child.returncode)


if __name__ == "__main__":
    main()
