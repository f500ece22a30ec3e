"""The workloads, in a form that every peer can read."""

import subprocess
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray


@dataclass
class Graph:
    """A simple graph with ids from 0 and weights from 1 to 255, each edge listed once."""

    name: str
    text: Path
    source: int
    mean_degree: float

    def stored(self, options: Namespace, directed: bool) -> Path:
        path = self.text.with_suffix(".directed.ssg" if directed else ".ssg")
        if not path.exists():
            superstep(options, "import", self.text, "-o", path, *["--undirected"] * (not directed))
        return path


def superstep(options: Namespace, *arguments: object) -> None:
    subprocess.check_call([options.binaries / "superstep", *map(str, arguments), "--quiet"])


def graphs(options: Namespace) -> Iterator[Graph]:
    scale, side = (20, 2000) if options.size == "full" else (15, 350)
    recipes: dict[str, list[object]] = {
        f"kron{scale}": ["generate", "kron", "--scale", scale],
        f"road{side}": ["generate", "road", "--side", side],
        f"uniform{scale}": [],
    }
    if options.graph:
        recipes = {path.name.split(".")[0]: ["export", path] for path in options.graph}
    for name, recipe in recipes.items():
        if options.inputs and not name.lower().startswith(tuple(options.inputs)):
            continue
        name += "-shuffled" * options.shuffle
        text = options.work / f"{name}.wel"
        if options.graph or not text.exists():
            for stale in options.work.glob(f"{name}.*"):
                stale.unlink()
            raw = options.work / "raw.parquet"
            if recipe:
                superstep(options, *recipe, "-o", raw)
                ends = pd.read_parquet(raw, columns=["source", "target"]).to_numpy()
            else:
                ends = np.random.default_rng(1).integers(0, 1 << scale, (16 << scale, 2))
            if options.shuffle:
                codes, ids = pd.factorize(ends.ravel(), sort=True)
                ends = np.random.default_rng(3).permutation(len(ids))[codes].reshape(-1, 2)
            write_simple(ends, text)
        degrees = np.bincount(read(text)[:, :2].ravel())
        hubs = np.flatnonzero(degrees == degrees.max())
        yield Graph(name, text, int(hubs[len(hubs) // 2]), float(degrees.mean()))


def read(text: Path) -> NDArray[Any]:
    edges: NDArray[Any] = pd.read_csv(text, sep=" ", header=None, engine="pyarrow").to_numpy()
    return edges


def write_simple(ends: NDArray[Any], text: Path) -> None:
    """Drops loops and repeats, keeps the ids' order, and draws weights and directions."""
    codes, ids = pd.factorize(ends[ends[:, 0] != ends[:, 1]].ravel(), sort=True)
    low, high = np.sort(codes.reshape(-1, 2)).T
    keys = np.sort(low * len(ids) + high)
    low, high = np.divmod(keys[np.append(True, keys[1:] != keys[:-1])], len(ids))
    weights = np.random.default_rng(2).integers(1, 256, len(low))
    is_turned = weights % 2 == 1
    columns = [np.where(is_turned, high, low), np.where(is_turned, low, high), weights]
    layout = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
    pyarrow.csv.write_csv(pa.table(columns, names=["a", "b", "c"]), text, layout)


def points(options: Namespace, name: str) -> Path:
    """The quick size has a twentieth of the rows, at the same density."""
    kind, rows, dimensions, centers = {
        "plane3m": ("blobs", 3_000_000, 2, 100),
        "ten1m": ("blobs", 1_024_000, 10, 1000),
        "cos200k": ("directions", 200_000, 64, 1000),
    }[name]
    share = 1 if options.size == "full" else 20
    path: Path = options.work / (f"{name}.npy" if share == 1 else f"{name}-quick.npy")
    if not path.exists():
        size = ["--rows", rows // share, "--dimensions", dimensions, "--centers", centers // share]
        superstep(options, "generate", kind, *size, "-o", path)
    return path
