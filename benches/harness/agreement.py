"""Whether a peer's answer is ours. Each check gives a verdict, or None, and a remark."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

Verdict = tuple[bool | None, str]


def with_gap(task: str, ours: pd.DataFrame, printed: str) -> Verdict:
    """GAP prints only a summary of its answer."""
    values = ours.iloc[:, 1]
    if task == "pagerank":
        top = re.findall(r"^(\d+):(\S+)$", printed, re.MULTILINE)
        close = [np.isclose(values[int(vertex)], float(rank), rtol=1e-3) for vertex, rank in top]
        return len(close) > 0 and all(close), "top ranks"
    pattern, expected, remark = {
        "components": (r"There are (\d+)", values.nunique(), "count"),
        "bfs": (r"Tree has (\d+)", values.count(), "vertices reached"),
        "sssp": (r"reaches (\d+)", values.count(), "vertices reached"),
        "triangles": (r"(\d+) triangles", values.sum() // 3, "total"),
    }[task]
    return set(re.findall(pattern, printed)) == {str(expected)}, remark


def of_sizes(stats: str, printed: str) -> Verdict:
    ours = json.loads(stats)
    return f"{ours['vertices']} nodes and {ours['edges']} undirected" in printed, "size"


def by_vertex(task: str, ours: pd.DataFrame, answer: Path) -> Verdict:
    """`answer` has a line of id and value for each vertex, with NaN for none."""
    if task == "communities":
        return None, "ties break differently"
    theirs = pd.read_csv(answer, header=None, dtype=float).sort_values(0)[1].to_numpy()
    values = ours.iloc[:, 1].to_numpy(dtype=float)
    if task in ("components", "scc", "dencast"):
        # Each side may name the groups as it likes, apart from noise.
        values, theirs = (pd.factorize(np.where(x < 0, np.nan, x))[0] for x in (values, theirs))
    return values.shape == theirs.shape and np.allclose(values, theirs, 1e-6, 0, True), ""


def of_dbscan(peer: str, ours: pd.DataFrame, answer: Path) -> Verdict:
    labels, is_core = np.load(answer)
    if peer == "scikit-learn":
        return np.array_equal(labels, ours.cluster) and np.array_equal(
            is_core, ours.role == "core"
        ), ""
    # The `dbscan` package may miss neighbours, but its cores must be ours.
    missed = int((ours.role == "core").sum() - is_core.sum())
    return bool((ours.role[is_core == 1] == "core").all()), f"it misses {missed} cores" * (
        missed > 0
    )


def of_pairs(ours: pd.DataFrame, answer: Path) -> Verdict:
    """FAISS works in f32, so pairs at the threshold may differ, and IVF may miss some."""
    theirs, keys = np.load(answer), ours.source.to_numpy() << 32 | ours.target.to_numpy()
    shared = len(np.intersect1d(keys, theirs, assume_unique=True))
    remark = f"we have {shared / len(theirs):.2%} of its pairs, it {shared / len(keys):.2%} of ours"
    return shared >= 0.99 * len(theirs), remark
