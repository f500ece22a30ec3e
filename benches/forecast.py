"""Scores `dencast` against scikit-learn's gradient boosting, both with default settings.

It needs scikit-learn and pandas.

    python3 benches/forecast.py tables DATA     # five folds of each table
    python3 benches/forecast.py hourly DATA     # backtests
    python3 benches/forecast.py speed           # against KNeighborsRegressor

DATA is a folder with `tabular` and `forecast`.
To score a CSV file of your own, whose last column is the target:

    python3 benches/forecast.py tables DATA --only NAME --numbers NAME.csv     # or --classes
"""

import argparse
import io
import json
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.neighbors import KNeighborsRegressor

FOLDS = 5
# Each with its number of targets.
NUMBERS = {
    "tabular/jura.arff": 3,
    "tabular/edm.arff": 2,
    "tabular/scpf.arff": 3,
    "tabular/abalone.csv": 1,
    "forecast/mulan/enb.arff": 2,
    "forecast/mulan/atp1d.arff": 6,
}
CLASSES = [
    "tabular/credit-g.csv",
    "tabular/segment.csv",
    "tabular/spambase.csv",
    "tabular/sick.csv",
]
WINDOW = 60


@dataclass(frozen=True)
class Dencast:
    """The command, and a folder for its files."""

    binary: Path
    work: Path

    def run(self, *words: object) -> dict[str, Any]:
        """Returns its statistics."""
        command = [str(word) for word in (self.binary, *words, "--quiet", "--stats", "-")]
        done = subprocess.run(command, cwd=self.work, check=True, stdout=subprocess.PIPE)
        return dict(json.loads(done.stdout))


@dataclass(frozen=True)
class Task:
    """A table whose last columns are the targets."""

    name: str
    table: pd.DataFrame
    targets: list[str]
    has_classes: bool

    def folds(self, seed: int) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        fold_of = np.random.default_rng(seed).permutation(len(self.table)) % FOLDS
        for fold in range(FOLDS):
            yield self.table[fold_of != fold], self.table[fold_of == fold]

    def error(self, predicted: pd.DataFrame) -> float:
        """The share of wrong classes, or the targets' mean RMSE in standard deviations."""
        actual, guessed = self.table[self.targets], predicted.sort_index()[self.targets]
        if guessed.isna().any(axis=None):
            raise SystemExit(f"{self.name}: a row has no prediction")
        if self.has_classes:
            return float((actual.astype(str) != guessed.astype(str)).mean(axis=None))
        return float((((actual - guessed) ** 2).mean() ** 0.5 / actual.std(ddof=0)).mean())

    def coverage(self, predicted: pd.DataFrame) -> float:
        bounds = predicted.sort_index()
        inside = [
            self.table[y].between(bounds[f"{y}_low"], bounds[f"{y}_high"]) for y in self.targets
        ]
        return float(np.mean(inside))


def read_task(path: Path, targets: int, has_classes: bool) -> Task:
    if path.suffix == ".arff":
        rows = path.read_text().lower().partition("@data")[2]
        table = pd.read_csv(io.StringIO(rows), header=None, na_values="?", comment="%")
    else:
        table = pd.read_csv(path)
    table.columns = pd.Index(f"c{place}" for place in range(table.shape[1]))
    texts = table.select_dtypes(exclude="number").columns
    table = table.astype(dict.fromkeys(texts, "category"))
    return Task(path.stem, table, list(table.columns[-targets:]), has_classes)


def ours(dencast: Dencast, task: Task, seed: int, *flags: str) -> pd.DataFrame:
    targets = ",".join(task.targets)
    kinds = ["--categorical", targets] if task.has_classes else []
    interval = [] if task.has_classes else ["--interval", "0.9"]
    parts = []
    for train, test in task.folds(seed):
        train.to_csv(dencast.work / "train.csv", index=False)
        test.drop(columns=task.targets).to_csv(dencast.work / "test.csv", index=False)
        dencast.run("fit", "train.csv", "--target", targets, *kinds, *flags, "-o", "model")
        dencast.run("predict", "model", "test.csv", *interval, "-o", "predicted.csv")
        parts.append(pd.read_csv(dencast.work / "predicted.csv").set_index(test.index))
    return pd.concat(parts)


def boosting(task: Task, seed: int) -> pd.DataFrame:
    kind = HistGradientBoostingClassifier if task.has_classes else HistGradientBoostingRegressor
    parts = []
    for train, test in task.folds(seed):
        features = train.drop(columns=task.targets).dropna(axis=1, how="all")
        models = {y: kind(random_state=0).fit(features, train[y]) for y in task.targets}
        guesses = {y: model.predict(test[features.columns]) for y, model in models.items()}
        parts.append(pd.DataFrame(guesses, index=test.index))
    return pd.concat(parts)


def tables(dencast: Dencast, tasks: list[Task], seed: int) -> None:
    print(
        "| table | rows | ours | boosting | ratio | with `--no-embedding` | 90% intervals cover |"
    )
    print("|---|---|---|---|---|---|---|")
    for has_classes in (False, True):
        ratios = []
        for task in (task for task in tasks if task.has_classes == has_classes):
            predicted = ours(dencast, task, seed)
            own, peer = task.error(predicted), task.error(boosting(task, seed))
            plain = task.error(ours(dencast, task, seed, "--no-embedding"))
            ratios.append((own / peer, plain / peer))
            covered = "" if has_classes else f"{task.coverage(predicted):.1%}"
            figures = f"{own:.4f} | {peer:.4f} | {own / peer:.2f} | {plain / peer:.2f} | {covered}"
            print(f"| {task.name} | {len(task.table):,} | {figures} |", flush=True)
        if ratios:
            means = " | ".join(
                f"**{geometric_mean(side):.3f}**" for side in zip(*ratios, strict=True)
            )
            print(f"| **geometric mean** | | | | {means} | |")


def hourly_series(data: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each has the column `time`, then its features, and then `y`."""
    bike = pd.read_csv(data / "forecast/bike/hour.csv")
    times = pd.to_datetime(bike["dteday"]) + pd.to_timedelta(bike["hr"], unit="h")
    yield "bike", series(times, bike.loc[:, "season":"windspeed"], bike["cnt"])
    folder = data / "forecast/gefcom2014"
    yield "wind", wind_farm(folder / "Task15_W_Zone1.csv")
    solar = pd.read_csv(folder / "solar_predictors1.csv").merge(
        pd.read_csv(folder / "solar_train15.csv")
    )
    for zone, plant in solar.groupby("ZONEID"):
        times = pd.to_datetime(plant["TIMESTAMP"], format="%Y%m%d %H:%M")
        yield (
            f"solar {zone}",
            series(times, plant.filter(like="VAR").assign(hour=times.dt.hour), plant["POWER"]),
        )


def wind_farm(path: Path) -> pd.DataFrame:
    farm = pd.read_csv(path)
    times = pd.to_datetime(farm["TIMESTAMP"], format="%Y%m%d %H:%M")
    return series(times, farm.iloc[:, 3:], farm["TARGETVAR"])


def series(times: pd.Series, features: pd.DataFrame, target: pd.Series) -> pd.DataFrame:
    return pd.concat([times.rename("time"), features, target.rename("y")], axis=1).dropna(
        subset="y"
    )


def backtest(dencast: Dencast, table: pd.DataFrame, *flags: str) -> dict[str, Any]:
    table.to_csv(dencast.work / "series.csv", index=False)
    protocol = (
        f"--time time --target y --window {WINDOW} --first-day 96 --methods local --interval 0.9"
    )
    files = "-o scores.csv --forecasts forecasts.csv"
    return dencast.run("backtest", "series.csv", *protocol.split(), *files.split(), *flags)


def boosting_by_day(table: pd.DataFrame, days: Iterable[pd.Timestamp]) -> float:
    """The mean of the days' RMSEs."""
    day_of, features = table["time"].dt.floor("D"), table.iloc[:, 1:-1]
    errors = []
    for day in days:
        past, today = (
            day_of.between(day - pd.Timedelta(days=WINDOW), day, inclusive="left"),
            day_of == day,
        )
        model = HistGradientBoostingRegressor().fit(features[past], table["y"][past])
        errors.append(((model.predict(features[today]) - table["y"][today]) ** 2).mean() ** 0.5)
    return float(np.mean(errors))


def hourly(dencast: Dencast, named: list[tuple[str, pd.DataFrame]]) -> None:
    print(
        "| series | days | ours | boosting | ratio | with `--no-embedding` | 90% intervals cover |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, table in named:
        plain = backtest(dencast, table, "--no-embedding")["rmse"]["local"]
        stats = backtest(dencast, table)
        days = (
            pd.to_datetime(pd.read_csv(dencast.work / "forecasts.csv")["time"])
            .dt.floor("D")
            .unique()
        )
        own, peer = stats["rmse"]["local"], boosting_by_day(table, days)
        figures = f"{own:.4g} | {peer:.4g} | {own / peer:.2f} | {plain / peer:.2f}"
        print(f"| {name} | {len(days)} | {figures} | {stats['coverage']:.1%} |", flush=True)


def speed(dencast: Dencast) -> None:
    """Each feature has a wave, and a product with the next. Both sides' times include an index."""
    random = np.random.default_rng(1)
    x = random.uniform(-1, 1, (300_000, 16))
    y = (np.sin(2 * x) + x * np.roll(x, 1, axis=1)).sum(axis=1) + random.normal(0, 0.3, len(x))
    train, test = slice(200_000), slice(200_000, None)
    np.save(dencast.work / "train.npy", np.column_stack([x, y])[train])
    np.save(dencast.work / "test.npy", x[test])

    def report(name: str, seconds: float, predicted: np.ndarray) -> None:
        print(
            f"| {name} | {seconds:.1f} | {np.sqrt(np.mean((predicted - y[test]) ** 2)):.3f} |",
            flush=True,
        )

    print("| | s to predict | RMSE |\n|---|---|---|")
    for flags in ([], ["--no-embedding"]):
        fit = dencast.run("fit", "train.npy", "--target", 17, *flags, "-o", "model")
        stats = dencast.run("predict", "model", "test.npy", "-o", "predicted.csv")
        used = sum(weight > 0 for weight in fit["weights"].values())
        name = f"ours {' '.join(flags)}: {used} features, {fit['learned_axes']} learned axes"
        name += f", {fit['k']} neighbours"
        predicted = pd.read_csv(dencast.work / "predicted.csv").iloc[:, 2].to_numpy()
        report(
            f"{name}, fitted in {fit['compute_seconds']:.1f} s", stats["compute_seconds"], predicted
        )
    for kind in (np.float64, np.float32):
        start = time.perf_counter()
        model = KNeighborsRegressor(algorithm="brute").fit(x[train].astype(kind), y[train])
        predicted = model.predict(x[test].astype(kind))
        report(
            f"brute force in {kind.__name__}, 5 neighbours", time.perf_counter() - start, predicted
        )
    for algorithm in ("kd_tree", "ball_tree"):
        model = KNeighborsRegressor(algorithm=algorithm, n_jobs=-1).fit(x[train], y[train])
        start = time.perf_counter()
        model.predict(x[test][:1000])
        print(
            f"| {algorithm}, from 1,000 rows | {100 * (time.perf_counter() - start):.0f} | |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["tables", "hourly", "speed"])
    parser.add_argument("data", type=Path, nargs="?", default=Path("../shared/data"))
    parser.add_argument("--binaries", type=Path, default=Path("target/release"))
    parser.add_argument("--only", default="", help="only the tables whose names contain this")
    parser.add_argument("--seed", type=int, default=0, help="picks the folds")
    parser.add_argument("--numbers", type=Path, nargs="*", default=[], help="further tables")
    parser.add_argument("--classes", type=Path, nargs="*", default=[], help="further tables")
    parser.add_argument(
        "--farms", type=Path, nargs="*", default=[], help="further wind farms of GEFCom2014"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        dencast = Dencast(options.binaries.resolve() / "dencast", Path(work))
        if options.task == "speed":
            speed(dencast)
        elif options.task == "hourly":
            named = [
                *hourly_series(options.data),
                *((path.stem, wind_farm(path)) for path in options.farms),
            ]
            hourly(dencast, [(name, table) for name, table in named if options.only in name])
        else:
            files = [(options.data / name, targets, False) for name, targets in NUMBERS.items()]
            files += [(options.data / name, 1, True) for name in CLASSES]
            files += [(path, 1, False) for path in options.numbers] + [
                (path, 1, True) for path in options.classes
            ]
            tables(
                dencast,
                [read_task(*file) for file in files if options.only in str(file[0])],
                options.seed,
            )


if __name__ == "__main__":
    main()
