"""The figures of docs/mopso.md: accuracy on real data, and speed against NumPy.

Run `cargo build --release`, then `python3 benches/mopso.py FOLDER` with NumPy and scikit-learn
installed. FOLDER holds phoneme.csv, kin8nm-binarized.csv and mozilla4.csv, with the class last.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.neighbors import NearestNeighbors

RELEASE = Path(__file__).resolve().parent.parent / "target" / "release"
SEEDS = range(1, 11)
PARTICLES = 50
ITERATIONS = 30
NEIGHBORS = 10
FILES = {"phoneme": "phoneme.csv", "kin8nm": "kin8nm-binarized.csv", "mozilla4": "mozilla4.csv"}
# The means in Tables 4 and 5 of Ling et al. (2023): MOPSO-Single, Spark-MOPSO-Avg and
# Spark-MOPSO-labelPartition.
PUBLISHED = {
    "phoneme": {"exact": 0.6843, "average": 0.6973, "by class": 0.6471},
    "kin8nm": {"exact": 0.6355, "average": 0.6317, "by class": 0.6211},
    "mozilla4": {"exact": 0.7347, "average": 0.6381, "by class": 0.6071},
}


@dataclass
class Labelled:
    """A table with two classes, as `dencast` sees it when it is given `flags`."""

    path: Path
    flags: list[object]
    points: NDArray[np.float64]
    is_first_class: NDArray[np.bool_]

    def accuracy(self, clusters: NDArray[Any]) -> float:
        """The share of rows that are right, under the better matching of clusters to classes."""
        share = float(np.mean((clusters == 0) == self.is_first_class))
        return max(share, 1 - share)


def load(path: Path) -> tuple[Labelled, Labelled]:
    """The table as it is, and with standardised columns."""
    cells = np.loadtxt(path, delimiter=",", skiprows=1, dtype=str)
    points = cells[:, :-1].astype(float)
    is_first_class = cells[:, -1] == cells[0, -1]
    flags: list[object] = ["--labels", cells.shape[1]]
    scaled = (points - points.mean(axis=0)) / points.std(axis=0)
    return (
        Labelled(path, flags, points, is_first_class),
        Labelled(path, [*flags, "--scale", "standard"], scaled, is_first_class),
    )


def mopso(binaries: Path, table: Path, *flags: object) -> dict[str, Any]:
    """Runs `dencast mopso`, and returns what `--stats` says."""
    command = [binaries / "dencast", "mopso", table, *flags]
    command += ["-o", "/dev/null", "--stats", "-", "-q"]
    stats: dict[str, Any] = json.loads(subprocess.check_output(list(map(str, command))))
    return stats


def swarm_cells(binaries: Path, data: Labelled, fitness: list[object], scratch: Path) -> list[str]:
    """The mean accuracy of the chosen member with its deviation, and that of the best member."""
    front = scratch / "front.csv"
    width = data.points.shape[1]
    chosen = []
    best = []
    for seed in SEEDS:
        flags = ["-k", 2, "--seed", seed, "--front", front, *data.flags, *fitness]
        stats = mopso(binaries, data.path, *flags)
        rows = np.loadtxt(front, delimiter=",", skiprows=1, usecols=range(5, 5 + width))
        members = []
        for centers in rows.reshape(-1, 2, width):
            squares = ((data.points[:, None] - centers) ** 2).sum(axis=2)
            members.append(data.accuracy(squares.argmin(axis=1)))
        np.testing.assert_allclose(members[stats["member"]], stats["accuracy"])
        chosen.append(stats["accuracy"])
        best.append(max(members))
    return [
        f"{statistics.mean(chosen):.3f} ± {statistics.stdev(chosen):.3f}",
        f"{statistics.mean(best):.3f}",
    ]


def kmeans_cell(data: Labelled) -> str:
    """The mean accuracy of scikit-learn's k-means."""
    runs = [KMeans(2, random_state=seed).fit_predict(data.points) for seed in SEEDS]
    return f"{statistics.mean(map(data.accuracy, runs)):.3f}"


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |")


def accuracy(binaries: Path, folder: Path, scratch: Path) -> None:
    """Prints the table: for each data set, a row for each fitness and one for k-means."""
    print_row("data", "method", "chosen", "best", "scaled: chosen", "scaled: best", "Ling et al.")
    print("|---" * 7 + "|")
    for name, file in FILES.items():
        plain, scaled = load(folder / file)
        class_column = plain.points.shape[1] + 1
        fitnesses: dict[str, list[object]] = {
            "exact": [],
            "average": ["--fitness", "average", "--partitions", 200],
            "by class": ["--fitness", "average", "--partition-by", class_column],
        }
        for method, fitness in fitnesses.items():
            cells = swarm_cells(binaries, plain, fitness, scratch)
            cells += swarm_cells(binaries, scaled, fitness, scratch)
            print_row(name, method, *cells, f"{PUBLISHED[name][method]:.3f}")
        print_row(name, "k-means", kmeans_cell(plain), "", kmeans_cell(scaled), "", "")


def score(columns: NDArray[Any], neighbors: NDArray[Any], centers: NDArray[Any]) -> list[float]:
    """One particle's two objectives, with no loop over rows."""
    squares = np.stack([((columns - center[:, None]) ** 2).sum(axis=0) for center in centers])
    labels = squares.argmin(axis=0).astype(np.int8)
    apart = np.count_nonzero(labels[neighbors] != labels, axis=1)
    return [np.sqrt(squares.min(axis=0)).sum(), apart @ (1 / np.arange(1, NEIGHBORS + 1))]


def speed(binaries: Path, scratch: Path) -> None:
    """Times Ling et al.'s largest case, ten times its rows, and NumPy on the fitness loop alone."""
    front = scratch / "front.csv"
    seconds = []
    for rows in (2_000_000, 200_000):
        table = scratch / f"{rows}.npy"
        flags = ["--rows", str(rows), "--dimensions", "3", "--centers", "3", "--sigma", "150"]
        subprocess.check_call(
            [binaries / "superstep", "generate", "blobs", *flags, "-o", table, "-q"]
        )
        seconds.append(mopso(binaries, table, "-k", 3, "--front", front)["compute_seconds"])

    points = np.load(table)
    neighbors = NearestNeighbors(n_neighbors=NEIGHBORS).fit(points).kneighbors()[1].T.copy()
    cells = np.loadtxt(front, delimiter=",", skiprows=1, usecols=(2, 3, 5, 6, 7))
    members = cells.reshape(-1, 3, 5)
    columns = points.T.copy()
    start = time.perf_counter()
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the three data sets")
    parser.add_argument("--binaries", type=Path, default=RELEASE, help="holds the two commands")
    parser.add_argument("--accuracy-only", action="store_true", help="time nothing")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        accuracy(args.binaries, args.folder, Path(scratch))
        if not args.accuracy_only:
            speed(args.binaries, Path(scratch))


if __name__ == "__main__":
    main()
