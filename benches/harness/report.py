"""The table and the chart."""

from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .contests import Result
from .measure import Timing

HEADER = """\
| input | task | peer | ratio | compute s | peer's | load s | peer's | process s | peer's | peak MB | peer's | same answer |
|---|---|---|---|---|---|---|---|---|---|---|---|---|"""  # noqa: E501


def cells(timing: Timing | None) -> list[str]:
    """Compute is a median, with half the range of the runs if there were several."""
    if timing is None:
        return [""] * 4
    spread = (max(timing.runs) - min(timing.runs)) / 2 / timing.compute
    compute = f"{timing.compute:.3g}" + f" ±{spread:.0%}" * (len(timing.runs) > 1)
    return [
        compute,
        f"{timing.load:.2f}",
        f"{timing.process:.2f}",
        f"{timing.peak_bytes / 1e6:.0f}",
    ]


def row(result: Result) -> str:
    ratio = f"{result.ratio:.3g}" if result.ratio else ""
    pairs = [
        cell for pair in zip(cells(result.ours), cells(result.theirs), strict=True) for cell in pair
    ]
    verdict = ": ".join(
        filter(None, [{True: "yes", False: "NO", None: ""}[result.agrees], result.remark])
    )
    return (
        "| " + " | ".join([result.input, result.task, result.peer, ratio, *pairs, verdict]) + " |"
    )


def chart(speedups: list[tuple[str, str, float]]) -> Figure:
    """A bar for each label, peer and speed-up, grouped by peer."""
    peers = list(dict.fromkeys(peer for _, peer, _ in speedups))
    speedups = sorted(speedups, key=lambda bar: peers.index(bar[1]))
    figure = Figure(figsize=(8, 1.2 + 0.22 * len(speedups)), layout="constrained")
    axes = figure.subplots()
    for peer in peers:
        bars = [(place, bar[2]) for place, bar in enumerate(speedups) if bar[1] == peer]
        axes.barh(
            [place for place, _ in bars], [ratio - 1 for _, ratio in bars], left=1, label=peer
        )
        for place, ratio in bars:
            text = f" {ratio:.1f}x" if ratio < 10 else f" {ratio:,.0f}x"
            axes.text(max(ratio, 1), place, text, va="center", fontsize=8)
    axes.set_yticks(
        range(len(speedups)), [bar[0] for bar in speedups], fontsize=8, parse_math=False
    )
    axes.set(xscale="log", ylim=(len(speedups) - 0.4, -0.6))
    axes.set_xlim(
        min(0.5, *(0.9 * bar[2] for bar in speedups)), 3 * max(bar[2] for bar in speedups)
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}x"))
    axes.axvline(1, color="black", linewidth=0.8)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.set_title(
        "Superstep's speed over its peers': right of the line is faster", loc="left", fontsize=11
    )
    axes.legend(loc="upper right", frameon=False, fontsize=9)
    return figure


def means(results: list[Result]) -> list[str]:
    """The geometric means against GAP, with vertex programs and hand-written kernels apart."""
    lines = []
    for name, tasks in [
        ("vertex programs", ["pagerank", "bfs", "sssp"]),
        ("PageRank alone", ["pagerank"]),
        ("kernels", ["components", "triangles"]),
    ]:
        ratios = [r.ratio for r in results if r.peer == "GAP" and r.task in tasks and r.ratio]
        if ratios:
            lines.append(
                f"- {name}: {geometric_mean(ratios):.2f} of GAP's time, over {len(ratios)}"
            )
    return lines


def write(results: list[Result], folder: Path) -> None:
    (folder / "results.md").write_text(
        "\n".join([HEADER, *map(row, results), "", *means(results), ""])
    )
    speedups = [
        (f"{result.task}, {result.input}", result.peer, 1 / result.ratio)
        for result in results
        if result.ratio and result.agrees is not False
    ]
    if speedups:
        chart(speedups).savefig(folder / "results.png", dpi=120)
