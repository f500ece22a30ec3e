"""Runs Superstep and its peers on the same inputs, checks that they agree, and reports.

It builds Superstep, and installs the peers from PyPI under target/compare. GraphX needs a JDK.

    python3 benches/compare.py                    a few minutes
    python3 benches/compare.py --size full --gap DIR
    python3 benches/compare.py --graph edges.txt --only components,pagerank
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "compare"
PEERS = ["networkit", "scikit-learn", "dbscan", "faiss-cpu", "pyspark"]


def names(text: str) -> list[str]:
    return text.lower().split(",")


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--size", choices=["quick", "full"], default="quick")
    parser.add_argument(
        "--graph", type=Path, action="append", help="use this graph; may be repeated"
    )
    parser.add_argument("--shuffle", action="store_true", help="give the graphs random ids")
    parser.add_argument("--gap", type=Path, help="the folder of the GAP Benchmark Suite's binaries")
    parser.add_argument("--only", type=names, help="these tasks, as in components,dbscan")
    parser.add_argument("--peers", type=names, help="these peers, as in gap,graphx")
    parser.add_argument(
        "--inputs", type=names, help="these inputs: kron,road,uniform,plane,ten,cos"
    )
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument(
        "--runs", type=int, default=5, help="for each figure; fewer if they are long"
    )
    parser.add_argument("--timeout", type=int, default=900, help="seconds for a peer's task")
    parser.add_argument("--out", type=Path, default=WORK, help="where the table and the chart go")
    parser.add_argument(
        "--installed", action="store_true", help="use this Python and build as they are"
    )
    return parser.parse_args()


def install() -> Path:
    """Builds Superstep and an environment of peers, and returns its Python."""
    subprocess.check_call(["cargo", "build", "--release", "--bins"], cwd=ROOT)
    python = WORK / "peers" / "bin" / "python"
    if not python.exists():
        subprocess.check_call([sys.executable, "-m", "venv", WORK / "peers"])
    pip = [str(python), "-m", "pip", "install", "--quiet"]
    subprocess.check_call([*pip, "numpy", "pandas", "pyarrow", "matplotlib"])
    for package in PEERS:
        # One that cannot be installed is shown as missing.
        subprocess.call([*pip, package])
    return python


def main() -> None:
    options = arguments()
    if not options.installed:
        python = install()
        os.execv(python, [str(python), __file__, *sys.argv[1:], "--installed"])

    from harness import contests, report

    options.binaries, options.work = ROOT / "target" / "release", WORK / "inputs"
    for folder in (options.work, options.out):
        folder.mkdir(parents=True, exist_ok=True)
    print(report.HEADER, flush=True)
    results = []
    for result in contests.run_all(options):
        results.append(result)
        print(report.row(result), flush=True)
    print("", *report.means(results), sep="\n")
    report.write(results, options.out)
    if any(result.agrees is False for result in results):
        sys.exit("some answers differ")


if __name__ == "__main__":
    main()
