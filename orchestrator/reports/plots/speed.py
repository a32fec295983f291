"""Plots of time and proofs. Each function gives None where the results cannot fill its plot."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from batchlab.basics.wording import in_seconds

from ..gather.measures import known, mean, solved, time_to_proof
from ..gather.pivot import Column, Pivot
from . import curves
from .style import (
    COLOURS,
    SIZE,
    add_legend,
    folded,
    line_style,
    log_axes,
    plain_log_ticks,
)

MOST_PANELS = 9
_CLOCKS = {"wall_time": "wall-clock seconds", "solve_time": "solver seconds"}


def profile(pivot: Pivot, columns: list[Column]) -> Figure | None:
    """Dolan and Moré's performance profile."""
    ratios = curves.performance_ratios(pivot, columns)
    if len(columns) < 2 or not any(ratios.values()):
        return None
    total = len(curves.common_instances(pivot, columns))
    end = max(2, 1.3 * max(values[-1] for values in ratios.values() if values))
    across = "time as a multiple of the fastest model's"
    figure, axes = log_axes(across, f"share of {total} instances")
    for index, values in enumerate(ratios.values()):
        _steps(axes, index, values, 1, end, 100 / total)
    axes.set(xlim=(1, end), ylim=(-2, 102))
    axes.yaxis.set_major_formatter(PercentFormatter())
    return _finish(figure, axes, pivot, columns)


def solved_over_time(pivot: Pivot, columns: list[Column]) -> Figure | None:
    """The number of instances proved within each time."""
    proof_time = partial(curves.proof_time, clock=pivot.clock)
    times = [sorted(known(map(proof_time, pivot.results[column].values()))) for column in columns]
    if not any(times):
        return None
    total = len(pivot.instances(columns[0].relax))
    records = (record for column in columns for record in pivot.sample(column).records)
    timeouts = [record.time_limit for record in records if record.status == "time_limit"]
    start = min(values[0] for values in times if values) / 1.5
    end = max([1.5 * max(values[-1] for values in times if values), *timeouts])
    figure, axes = log_axes(f"{_CLOCKS[pivot.clock]} per task", f"instances proved, of {total}")
    for index, values in enumerate(times):
        _steps(axes, index, values, start, end, 1)
    axes.set(xlim=(start, end), ylim=(-0.02 * total, 1.02 * total))
    axes.yaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    return _finish(figure, axes, pivot, columns)


def scatter(pivot: Pivot, columns: list[Column]) -> Figure | None:
    """The model with the most proofs against each other one."""

    def merit(column: Column) -> tuple[float, float]:
        sample = pivot.sample(column)
        times = sample.means(lambda record: time_to_proof(record, pivot.clock))
        return sum(sample.means(solved)), -sum(times)

    first = max(columns, key=merit)
    rivals = [c for c in columns if c != first and curves.common_instances(pivot, [first, c])]
    rivals = sorted(sorted(rivals, key=merit, reverse=True)[:MOST_PANELS], key=columns.index)
    if not rivals or not merit(first)[0]:
        return None
    across = 2 if len(rivals) in (2, 4) else min(3, len(rivals))
    down, side = math.ceil(len(rivals) / across), 4.4 if across == 1 else 3.3
    figure = Figure(figsize=(max(SIZE[0], across * side), down * side + 0.3))
    for index, rival in enumerate(rivals, start=1):
        handles = _scatter_panel(figure.add_subplot(down, across, index), pivot, first, rival)
    labels = ["both proved", "no proof from one or both: at the time limit"]
    figure.legend(handles, labels, loc="outside lower center", ncols=2, handlelength=1)
    return figure


def time_against_jobs(pivot: Pivot, columns: list[Column]) -> Figure | None:
    """Mean time by the number of jobs."""
    points = [curves.time_by_jobs(pivot, column) for column in columns]
    sizes = sorted({jobs for line in points for jobs, _, _ in line})
    if len(sizes) < 2:
        return None
    figure, axes = log_axes("jobs", f"mean {_CLOCKS[pivot.clock]}")
    for index, line in enumerate(points):
        jobs, times, complete = zip(*line, strict=True)
        axes.plot(jobs, times, **line_style(index, markerfacecolor="white"))
        filled = [place for place, whole in enumerate(complete) if whole]
        axes.plot(jobs, times, **line_style(index, linestyle="none"), markevery=filled)
    axes.set_yscale("log")
    plain_log_ticks(axes.yaxis)
    return _finish(figure, axes, pivot, columns)


def phases(pivot: Pivot, columns: list[Column]) -> Figure | None:
    """Each model's time, split into its phases."""
    totals = {c: curves.phase_totals(pivot.sample(c).records) for c in pivot.results}
    totals = {column: parts for column, parts in totals.items() if sum(parts)}
    if not totals:
        return None
    labels = [f"{folded(pivot.labels[c], 28)}\n{in_seconds(sum(totals[c]))}" for c in totals]
    lines = max(label.count("\n") + 1 for label in labels)
    figure = Figure(figsize=(SIZE[0], 1.3 + 0.225 * lines * len(totals)))
    axes, places, left = figure.add_subplot(), range(len(totals)), [0.0] * len(totals)
    looks = zip((COLOURS[5], COLOURS[6], COLOURS[0], "#DDDDDD"), ("///", "..", "", ""), strict=True)
    for index, (colour, hatch) in enumerate(looks):
        shares = [100 * parts[index] / sum(parts) for parts in totals.values()]
        look: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "black", "lw": 0.5}
        axes.barh(places, shares, 0.65, left, label=curves.PHASES[index], **look)
        left = [start + share for start, share in zip(left, shares, strict=True)]
    axes.set_yticks(places, labels)
    axes.set(xlim=(0, 100), xlabel="share of the wall-clock time spent")
    axes.xaxis.set_major_formatter(PercentFormatter())
    axes.invert_yaxis()
    axes.grid(visible=False, axis="y")
    figure.legend(loc="outside lower center", ncols=4, handlelength=2)
    return figure


def _finish(figure: Figure, axes: Axes, pivot: Pivot, columns: list[Column]) -> Figure:
    plain_log_ticks(axes.xaxis)
    add_legend(figure, [pivot.labels[column] for column in columns])
    return figure


def _steps(
    axes: Axes, index: int, values: Sequence[float], start: float, end: float, rise: float
) -> None:
    """How many of the sorted `values` are at most x."""
    heights = [rise * count for count in range(len(values) + 1)]
    line = line_style(index, marker="none")
    axes.step([start, *values, end], [*heights, heights[-1]], where="post", **line)
    # Staggered, so that curves which coincide still show each one's marker.
    spots = [start * (end / start) ** ((k + 0.1 + index * 0.37 % 0.8) / 7) for k in range(7)]
    levels = [rise * sum(value <= spot for value in values) for spot in spots]
    axes.plot(spots, levels, **line_style(index, linestyle="none"))


def _scatter_panel(axes: Axes, pivot: Pivot, first: Column, second: Column) -> list[Line2D]:
    points: dict[bool, list[list[float]]] = {True: [], False: []}
    for instance in curves.common_instances(pivot, [first, second]):
        pair = pivot.results[first][instance], pivot.results[second][instance]
        times = [mean([time_to_proof(record, pivot.clock) for record in runs]) for runs in pair]
        proved = all(map(solved, pair[0] + pair[1]))
        points[proved].append([max(curves.SHORTEST, time or 0) for time in times])
    everything = [time for group in points.values() for point in group for time in point]
    span = min(everything) / 1.6, max(everything) * 1.6
    axes.plot(span, span, color="#666666", linewidth=0.8, zorder=3)
    handles, size = [], 4 if len(points[True]) < 500 else 2
    for proved, marker, colour in (True, "o", COLOURS[0]), (False, "x", COLOURS[1]):
        x, y = ([point[side] for point in points[proved]] for side in (0, 1))
        handles += axes.plot(x, y, marker, color=colour, ms=size if proved else 4, mfc="none")
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span, aspect="equal")
    for axis, column in (axes.xaxis, first), (axes.yaxis, second):
        axis.set_label_text(f"{folded(pivot.labels[column], 26)}, seconds")
        plain_log_ticks(axis, sparse=True)
    return handles
