"""How the spread of the weights changes the time of shortest paths. It needs pandas and pyarrow.

Run `cargo build --release`, then `python3 benches/weights.py GRAPH.wel...`, on the lists that
`compare.py` leaves in its folder. Searches start at the vertex of greatest degree.
"""

import argparse
import json
import os
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harness import inputs, measure

SUPERSTEP = Path(__file__).resolve().parent.parent / "target" / "release" / "superstep"
THREADS = os.cpu_count() or 1


def weightings(given: NDArray[Any]) -> dict[str, NDArray[Any]]:
    random = np.random.default_rng(1)
    one_heavy = given.astype(float)
    one_heavy[random.integers(len(given))] = 1e15
    return {
        "as given": given,
        "one edge weighs 1e15": one_heavy,
        "log-uniform from 1e-6 to 1e6": 10 ** random.uniform(-6, 6, len(given)),
    }


def compare(path: Path, turns: int, work: Path) -> None:
    edges = inputs.read(path)
    hub = np.bincount(edges[:, :2].ravel()).argmax()
    stored = {}
    for number, (name, weights) in enumerate(weightings(edges[:, 2]).items()):
        table = pd.DataFrame({"source": edges[:, 0], "target": edges[:, 1], "weight": weights})
        table.to_parquet(work / "edges.parquet")
        stored[name] = work / f"{number}.ssg"
        store = [SUPERSTEP, "import", work / "edges.parquet", "--undirected", "-o", stored[name]]
        measure.superstep(store, THREADS, 1)

    seconds: dict[str, list[float]] = {name: [] for name in stored}
    supersteps = {}
    for _ in range(turns):
        for name, graph in stored.items():
            search = [SUPERSTEP, "run", "sssp", graph, "--source", hub, "-o", "/dev/null"]
            timing = measure.superstep(search, THREADS, 1)
            seconds[name].append(timing.compute)
            supersteps[name] = json.loads(timing.output)["supersteps"]
    for name, own in seconds.items():
        ratio = median(a / b for a, b in zip(own, seconds["as given"], strict=True))
        figures = f"{median(own):.3f} | {ratio:.2f} | {supersteps[name]:,}"
        print(f"| {path.stem} | {name} | {figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, nargs="+")
    parser.add_argument("--turns", type=int, default=9)
    options = parser.parse_args()
    print("| graph | weights | s | ratio | supersteps |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as work:
        for path in options.graphs:
            compare(path, options.turns, Path(work))


if __name__ == "__main__":
    main()
