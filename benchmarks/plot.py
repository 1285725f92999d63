"""The growth plot of docs/performance.md."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.timing import duration


def draw_growth(series: Mapping[str, Mapping[int, float]], path: Path) -> None:
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for (label, seconds), colour in zip(series.items(), ("#8a8a8a", "#1b6b4a"), strict=True):
        axes.loglog(list(seconds), list(seconds.values()), "o-", label=label, color=colour)
    axes.set(xlabel="Rations", ylabel="Time to solve")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.0f}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda seconds, _: duration(seconds)))
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=120)
