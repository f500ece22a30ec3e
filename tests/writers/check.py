"""Checks that the commands read what other tools write, or say that they cannot.

Each writer of NetworkX, igraph, pandas, Polars, DuckDB, SciPy and Spark writes a seeded graph, and
a seeded table if it can. `superstep` and `dencast` read the files. The outcomes are:

  same        the command read what was written
  with flags  it failed, and then read what was written with the flags of its first `try:` line
  refused     it failed with an `error:` line, and advised no flags
  BAD ADVICE  it failed again with the flags that it advised
  MISREAD     it succeeded, with or without advised flags, but read something else
  CRASH       it ended in any other way, or did not end

The exit status is 1 if any outcome is in capitals. The script needs Java, for Spark, and:

  pip install networkx igraph pandas pyarrow polars duckdb scipy pyspark
"""

import argparse
import functools
import re
import shutil
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import samples
from checking import Outcome, Verdict, graph_difference, judge, table_difference
from contents import GraphContents
from samples import Graph, Table
from writers import WRITERS, Writer

RELEASE_BUILD = Path(__file__).resolve().parents[2] / "target" / "release"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--binaries",
        type=Path,
        default=RELEASE_BUILD,
        metavar="DIR",
        help="the folder with superstep and dencast (default: target/release)",
    )
    parser.add_argument(
        "--work",
        type=Path,
        metavar="DIR",
        help="write the files here, and leave them (default: a temporary folder)",
    )
    parser.add_argument(
        "--only",
        nargs="+",
        type=str.lower,
        choices=list(WRITERS),
        default=list(WRITERS),
        metavar="TOOL",
        help=f"check only these of: {', '.join(WRITERS)}",
    )
    parser.add_argument(
        "--keep-files", action="store_true", help="reuse the files that are already in --work"
    )
    arguments = parser.parse_args()
    if arguments.keep_files and arguments.work is None:
        parser.error("--keep-files needs --work")
    for name in ("superstep", "dencast"):
        if not (arguments.binaries / name).is_file():
            parser.error(
                f"there is no {name} in {arguments.binaries}: build it, or give --binaries"
            )
    return arguments


def graph_variants(contents: GraphContents) -> Iterator[Graph]:
    for directed in contents.directions:
        yield samples.graph(samples.integer_ids(), directed)
        if contents.text_ids is not None:
            yield samples.graph(samples.text_ids(without=contents.loses), directed)


def folder_name(text: str) -> str:
    return re.sub(r"\W+", "-", text).strip("-")


def write_file(writer: Writer, sample: Graph | Table, work: Path, keep_files: bool) -> Path:
    """Writes the sample in a folder of its own, unless a file that can be reused is there."""
    folder = work / folder_name(f"{writer.name} {writer.ending}") / folder_name(sample.name)
    file = folder / (("graph" if isinstance(sample, Graph) else "table") + writer.ending)
    # The stamp is written last and holds the sample, so no unfinished or outdated file is reused.
    stamp = folder / ".written"
    if keep_files and file.exists() and stamp.exists() and stamp.read_text() == ascii(sample):
        return file
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    with warnings.catch_warnings():
        # At its default settings, igraph warns of each graph that has no names.
        warnings.filterwarnings("ignore", message=".*attribute.*", category=RuntimeWarning)
        writer.write(writer.load(sample), str(file))
    if not file.exists():
        raise FileNotFoundError(f"{writer.name} did not write {file}")
    stamp.write_text(ascii(sample))
    return file


def check_writer(
    writer: Writer, binaries: Path, work: Path, keep_files: bool
) -> Iterator[tuple[str, Verdict]]:
    """Gives the name and the verdict of each sample that the writer takes."""
    if writer.graph is not None:
        superstep = binaries / "superstep"
        for graph in graph_variants(writer.graph):
            file = write_file(writer, graph, work, keep_files)
            difference = functools.partial(graph_difference, superstep, file, graph, writer.graph)
            yield graph.name, judge(difference)
    if writer.table is not None:
        dencast = binaries / "dencast"
        table = samples.table()
        file = write_file(writer, table, work, keep_files)
        difference = functools.partial(table_difference, dencast, file, table, writer.table)
        yield table.name, judge(difference)


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |", flush=True)


def main() -> int:
    arguments = parse_arguments()
    binaries = arguments.binaries.resolve()
    totals: Counter[Outcome] = Counter()
    print_row("tool", "writer", "data", "outcome", "flags, error or difference")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as temporary:
        work = (arguments.work or Path(temporary)).resolve()
        for tool in arguments.only:
            for writer in WRITERS[tool]:
                name = f"`{writer.name}` to {writer.ending or 'a folder'}"
                for data, verdict in check_writer(
                    writer, binaries, work / tool, arguments.keep_files
                ):
                    print_row(tool, name, data, verdict.outcome.value, verdict.detail)
                    totals[verdict.outcome] += 1
    counts = ", ".join(f"{totals[outcome]} {outcome.value}" for outcome in Outcome)
    print(f"\n{totals.total()} files: {counts}")
    return 1 if any(outcome.is_failure for outcome in totals) else 0


if __name__ == "__main__":
    sys.exit(main())
