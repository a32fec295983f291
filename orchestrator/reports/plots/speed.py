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

from ...results.record import Record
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
_CLOCKS = {"wall_time": "wall-clock seconds", "solve_time": "seconds of solving"}
# The colour and hatch of each of `curves.PHASES`.
_PHASE_LOOKS = ((COLOURS[5], "///"), (COLOURS[6], ".."), (COLOURS[0], ""), ("#DDDDDD", ""))
_MARKERS_PER_CURVE = 7


def profile(pivot: Pivot, columns: list[Column]) -> Figure | None:
    """Dolan and Moré's performance profile."""
    ratios = curves.performance_ratios(pivot, columns)
    if len(columns) < 2 or not any(ratios.values()):
        return None
    total = len(curves.common_instances(pivot, columns))
    end = max(2, 1.3 * max(values[-1] for values in ratios.values() if values))
    across = "time as a multiple of the fastest model's"
    figure, axes = log_axes(across, f"share of {total} instances")
    for column, values in ratios.items():
        _steps(axes, curves.place_of(pivot, column), values, 1, end, 100 / total)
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
    for column, values in zip(columns, times, strict=True):
        _steps(axes, curves.place_of(pivot, column), values, start, end, 1)
    axes.set(xlim=(start, end), ylim=(-0.02 * total, 1.02 * total))
    axes.yaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    return _finish(figure, axes, pivot, columns)


def scatter(pivot: Pivot, columns: list[Column]) -> Figure | None:
    """The model with the most proofs against each other one."""

    def merit(column: Column) -> tuple[float, float]:
        sample = pivot.sample(column)
        times = sample.means(lambda record: time_to_proof(record, pivot.clock))
        return sum(sample.means(solved)), -sum(times)

    leader = max(columns, key=merit)
    comparable = [
        column
        for column in columns
        if column != leader and curves.common_instances(pivot, [leader, column])
    ]
    strongest = sorted(comparable, key=merit, reverse=True)[:MOST_PANELS]
    rivals = sorted(strongest, key=columns.index)
    proofs, _ = merit(leader)
    if not rivals or not proofs:
        return None
    across = 2 if len(rivals) in (2, 4) else min(3, len(rivals))
    down = math.ceil(len(rivals) / across)
    side = 4.4 if across == 1 else 3.3
    figure = Figure(figsize=(max(SIZE[0], across * side), down * side + 0.3))
    for index, rival in enumerate(rivals, start=1):
        handles = _scatter_panel(figure.add_subplot(down, across, index), pivot, leader, rival)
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
    totals = {column: curves.phase_totals(pivot.sample(column).records) for column in pivot.results}
    totals = {column: parts for column, parts in totals.items() if sum(parts)}
    if not totals:
        return None
    labels = [
        f"{folded(pivot.labels[column], 28)}\n{in_seconds(sum(parts))}"
        for column, parts in totals.items()
    ]
    lines = max(label.count("\n") + 1 for label in labels)
    figure = Figure(figsize=(SIZE[0], 1.3 + 0.225 * lines * len(totals)))
    axes = figure.add_subplot()
    places = range(len(totals))
    left = [0.0] * len(totals)
    for index, (colour, hatch) in enumerate(_PHASE_LOOKS):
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
    handles = [Line2D([], [], **line_style(curves.place_of(pivot, column))) for column in columns]
    add_legend(figure, [pivot.labels[column] for column in columns], handles)
    return figure


def _steps(
    axes: Axes, index: int, values: Sequence[float], start: float, end: float, rise: float
) -> None:
    """How many of the sorted `values` are at most x."""
    heights = [rise * count for count in range(len(values) + 1)]
    line = line_style(index, marker="none")
    axes.step([start, *values, end], [*heights, heights[-1]], where="post", **line)
    # Staggered, so that curves which coincide still show each one's marker.
    fractions = [
        (marker + 0.1 + index * 0.37 % 0.8) / _MARKERS_PER_CURVE
        for marker in range(_MARKERS_PER_CURVE)
    ]
    spots = [start * (end / start) ** fraction for fraction in fractions]
    levels = [rise * sum(value <= spot for value in values) for spot in spots]
    axes.plot(spots, levels, **line_style(index, linestyle="none"))


def _scatter_panel(axes: Axes, pivot: Pivot, leader: Column, rival: Column) -> list[Line2D]:
    proved = []
    unproved = []
    for instance in curves.common_instances(pivot, [leader, rival]):
        leader_runs = pivot.results[leader][instance]
        rival_runs = pivot.results[rival][instance]
        point = _mean_time(leader_runs, pivot.clock), _mean_time(rival_runs, pivot.clock)
        if all(map(solved, leader_runs + rival_runs)):
            proved.append(point)
        else:
            unproved.append(point)
    everything = [time for point in proved + unproved for time in point]
    span = min(everything) / 1.6, max(everything) * 1.6
    axes.plot(span, span, color="#666666", linewidth=0.8, zorder=3)
    handles = _dots(axes, proved, "o", COLOURS[0], size=4 if len(proved) < 500 else 2)
    handles += _dots(axes, unproved, "x", COLOURS[1], size=4)
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span, aspect="equal")
    for axis, column in (axes.xaxis, leader), (axes.yaxis, rival):
        axis.set_label_text(f"{folded(pivot.labels[column], 26)}, seconds")
        plain_log_ticks(axis, sparse=True)
    return handles


def _mean_time(runs: Sequence[Record], clock: str) -> float:
    """To a proof, over an instance's seeds."""
    time = mean([time_to_proof(record, clock) for record in runs])
    return max(curves.SHORTEST, time or 0)


def _dots(
    axes: Axes, points: list[tuple[float, float]], marker: str, colour: str, size: float
) -> list[Line2D]:
    across = [time for time, _ in points]
    upwards = [time for _, time in points]
    return axes.plot(across, upwards, marker, color=colour, ms=size, mfc="none")
