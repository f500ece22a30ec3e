"""The figures of docs/mopso.md: accuracy on real data, and speed against NumPy.

Run `cargo build --release`, then `python3 benches/mopso.py FOLDER` with NumPy and scikit-learn
installed. FOLDER holds phoneme.csv, kin8nm-binarized.csv and mozilla4.csv, with the class last.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.neighbors import NearestNeighbors

BINARIES = Path(__file__).resolve().parent.parent / "target" / "release"
SEEDS = range(1, 11)
PARTICLES, ITERATIONS, NEIGHBORS = 50, 30, 10


def mopso(table: Path, *flags: object) -> dict[str, Any]:
    """Runs `dencast mopso`, and returns what `--stats` says."""
    command = [
        BINARIES / "dencast",
        "mopso",
        table,
        *flags,
        "-o",
        "/dev/null",
        "--stats",
        "-",
        "-q",
    ]
    stats: dict[str, Any] = json.loads(subprocess.check_output(list(map(str, command))))
    return stats


def accuracy(table: Path) -> None:
    """Prints a row for each fitness, and one for scikit-learn's k-means."""
    cells = np.loadtxt(table, delimiter=",", skiprows=1, dtype=str)
    points, is_first, last = (
        cells[:, :-1].astype(float),
        cells[:, -1] == cells[0, -1],
        cells.shape[1],
    )
    methods: dict[str, list[object]] = {
        "exact": [],
        "average": ["--fitness", "average"],
        "skewed": ["--fitness", "average", "--partition-by", last],
    }
    found = {
        name: [
            mopso(table, "-k", 2, "--labels", last, "--seed", seed, *flags)["accuracy"]
            for seed in SEEDS
        ]
        for name, flags in methods.items()
    }
    shares = [
        np.mean(KMeans(2, random_state=seed).fit_predict(points) == is_first) for seed in SEEDS
    ]
    found["k-means"] = [float(max(share, 1 - share)) for share in shares]
    for name, values in found.items():
        figures = [max(values), min(values), statistics.mean(values), statistics.stdev(values)]
        print(f"| {table.stem} | {name} | " + " | ".join(f"{x:.3f}" for x in figures) + " |")


def score(columns: NDArray[Any], neighbors: NDArray[Any], centers: NDArray[Any]) -> list[float]:
    """One particle's two objectives, with no loop over rows."""
    squares = np.stack([((columns - center[:, None]) ** 2).sum(axis=0) for center in centers])
    labels = squares.argmin(axis=0).astype(np.int8)
    apart = np.count_nonzero(labels[neighbors] != labels, axis=1)
    return [np.sqrt(squares.min(axis=0)).sum(), apart @ (1 / np.arange(1, NEIGHBORS + 1))]


def speed(folder: Path) -> None:
    """Times the paper's largest case, ten times its rows, and NumPy on its fitness loop alone."""
    seconds = []
    for rows in (2_000_000, 200_000):
        table, front = folder / f"{rows}.npy", folder / "front.csv"
        flags = ["--rows", str(rows), "--dimensions", "3", "--centers", "3", "--sigma", "150"]
        subprocess.check_call(
            [BINARIES / "superstep", "generate", "blobs", *flags, "-o", table, "-q"]
        )
        seconds.append(mopso(table, "-k", 3, "--front", front)["compute_seconds"])

    points = np.load(table)
    neighbors = NearestNeighbors(n_neighbors=NEIGHBORS).fit(points).kneighbors()[1].T.copy()
    members = np.loadtxt(front, delimiter=",", skiprows=1, usecols=(2, 3, 5, 6, 7)).reshape(
        -1, 3, 5
    )
    columns, start = points.T.copy(), time.perf_counter()
    for turn in range(PARTICLES * ITERATIONS):
        member = members[turn % len(members)]
        np.testing.assert_allclose(
            score(columns, neighbors, member[:, 2:]), member[0, :2], rtol=1e-9
        )
    numpy = time.perf_counter() - start
    large, small = seconds
    print(f"200,000 rows: {small:.2f} s, and NumPy {numpy:.1f} s: {numpy / small:.0f}x")
    print(f"2,000,000 rows: {large:.2f} s: {large / small:.1f}x")


def main() -> None:
    for name in ("phoneme", "kin8nm-binarized", "mozilla4"):
        accuracy(Path(sys.argv[1]) / f"{name}.csv")
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder))


if __name__ == "__main__":
    main()
