"""Times one program on one task."""

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

# A task is not repeated once it has taken this long.
PATIENCE = 20.0


class Absent(Exception):
    """A peer gave no result. The message says why, in a few words."""


@dataclass
class Timing:
    """Seconds to load, of each run, and from the start of the process to its first result."""

    load: float
    runs: list[float]
    process: float
    peak_bytes: int
    output: str = field(default="", repr=False)

    @property
    def compute(self) -> float:
        return median(self.runs)


@dataclass
class Finished:
    lines: list[tuple[float, str]]
    seconds: float
    peak: int

    @property
    def text(self) -> str:
        return "".join(line for _, line in self.lines)


def run(command: Sequence[object], threads: int, timeout: float) -> Finished:
    limits = {name: str(threads) for name in ("OMP_NUM_THREADS", "PARLAY_NUM_THREADS")}
    environment = {key: text for key, text in os.environ.items() if not key.startswith("OPENBLAS")}
    with subprocess.Popen(
        [sys.executable, "-S", str(Path(__file__).with_name("stopwatch.py")), *map(str, command)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=environment | limits | {"SPARK_LOCAL_IP": "127.0.0.1"},
        start_new_session=True,
    ) as child:
        try:
            output, errors = child.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            raise Absent(f"timed out after {timeout:.0f} s") from None
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)
    if "ModuleNotFoundError" in errors or "FileNotFoundError" in errors:
        raise Absent("missing")
    if child.returncode != 0:
        print(errors[-2000:], file=sys.stderr)
        raise Absent("failed")
    return Finished(**json.loads(output))


def superstep(command: Sequence[object], threads: int, runs: int) -> Timing:
    """A fresh process for each run, as a user would start it."""
    flags = ["--threads", threads, "--stats", "-", "--quiet"]
    done = [run([*command, *flags], threads, 24 * 3600)]
    while len(done) < runs and sum(one.seconds for one in done) < PATIENCE:
        done.append(run([*command, *flags], threads, 24 * 3600))
    stats = [json.loads(one.text) for one in done]
    return Timing(
        median(one["load_seconds"] for one in stats),
        [one["compute_seconds"] for one in stats],
        median(one.seconds for one in done),
        max(one.peak for one in done),
        done[-1].text,
    )


def peer(command: Sequence[object], threads: int, timeout: float) -> Timing:
    """One process, which prints the time of its load and of each run as GAP does."""
    done = run(command, threads, timeout)

    def seconds(label: str) -> list[float]:
        return [float(text) for text in re.findall(rf"(?:{label}) Time:\s+(\S+)", done.text)]

    first = next(time for time, line in done.lines if re.match("Trial|Warm-up", line))
    # GAP's output is buffered, so its first line arrives only after its last run.
    if first > done.lines[-1][0] - 0.01:
        first -= sum(seconds("Trial")[1:])
    return Timing(sum(seconds("Read|Build")), seconds("Trial"), first, done.peak, done.text)
