"""Plots of the deviation from the best known value."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from ..gather.measures import content
from ..gather.pivot import Column, Pivot, Sample
from ..gather.sweeps import Setting, Sweep, in_order, size_of
from . import curves
from .style import SIZE, add_legend, line_style, log_axes, plain_log_ticks, short

_UPWARDS = "mean deviation from best known"
_POINTS = 400  # of a curve: finer than print shows
_LEVEL_LINES = ("-", "--", ":")  # one for each model that is drawn for reference


def deviation_against_time(pivot: Pivot) -> Figure | None:
    """On the instances that all models with a schedule have run. None if nothing ever deviates."""
    columns = _with_schedules(pivot)
    instances = curves.common_instances(pivot, columns) if columns else []
    samples = {column: pivot.sample(column, instances) for column in columns}
    all_lines = {column: curves.deviation_over_time(pivot, samples[column]) for column in columns}
    lines = {column: line for column, line in all_lines.items() if line}
    first_points = [line[0] for line in lines.values()]
    last_points = [line[-1] for line in lines.values()]
    if not any(level for _, level in first_points):
        return None
    start = max(curves.SHORTEST, min(seconds for seconds, _ in first_points))
    records = (record for column in lines for record in samples[column].records)
    limit = max(pivot.horizons[content(record)] for record in records)
    last_change = max(seconds for seconds, _ in last_points)
    end = max(2 * start, 1.1 * last_change if last_change >= limit else limit)
    figure, axes = log_axes("wall-clock seconds", _UPWARDS)
    handles = []
    for column, line in lines.items():
        index = curves.place_of(pivot, column)
        times, levels = np.array(line).T
        spots = np.geomspace(max(start, times[0]), end, _POINTS)
        heights = levels[np.maximum(0, np.searchsorted(times, spots, "right") - 1)]
        marks = _marks(index)
        handles += axes.step(spots, heights, where="post", markevery=marks, **line_style(index))
    axes.set_xlim(start / 1.3, end)
    plain_log_ticks(axes.xaxis)
    _percent_axis(axes, [level for _, level in first_points + last_points])
    labels = [_label(pivot.labels[column], [samples[column]]) for column in lines]
    add_legend(figure, labels, handles)
    return figure


def deviation_profile(pivot: Pivot) -> Figure | None:
    """On the instances that all models have run. None without a heuristic, or if all are best."""
    columns = [column for column in pivot.columns(relax=False) if pivot.results[column]]
    if not pivot.heuristics:
        return None
    instances = curves.common_instances(pivot, columns)
    samples = {column: pivot.sample(column, instances) for column in columns}
    if all(pivot.reached(record) for sample in samples.values() for record in sample.records):
        return None
    lines = {column: curves.deviation_profile(pivot, samples[column]) for column in columns}
    worst = max((line[-1][0] for line in lines.values() if line), default=0)
    end = 1.05 * worst or 1
    figure = Figure(figsize=SIZE)
    axes = figure.add_subplot(xlabel="deviation from best known", ylabel="share of the tasks")
    for column, line in lines.items():
        index = curves.place_of(pivot, column)
        deviations, shares = np.array([(0, 0), *line]).T
        spots = np.linspace(0, end, _POINTS)
        heights = shares[np.searchsorted(deviations, spots, "right") - 1]
        axes.step(spots, heights, where="post", markevery=_marks(index), **line_style(index))
    axes.set(xlim=(-0.02 * end, end), ylim=(-2, 102))
    axes.xaxis.set_major_formatter(FuncFormatter(_percent))
    axes.yaxis.set_major_formatter(PercentFormatter())
    add_legend(figure, [_label(pivot.labels[column], [samples[column]]) for column in columns])
    return figure


def deviation_against_parameter(pivot: Pivot, name: str, sweeps: dict[str, Sweep]) -> Figure | None:
    """A line for each sweep, and a level one for each of the best models that are in none."""
    swept = [column for sweep in sweeps.values() for column in sweep.values()]
    instances = curves.common_instances(pivot, swept)
    samples = {column: pivot.sample(column, instances) for column in _with_schedules(pivot)}
    all_ranges = {column: curves.deviation_range(pivot, samples[column]) for column in samples}
    ranges = {column: found for column, found in all_ranges.items() if found}
    if not ranges.keys() & set(swept):
        return None
    figure, axes = log_axes(short(name), _UPWARDS)
    values = {value for sweep in sweeps.values() for value in sweep}
    places = _places(axes, sorted(values, key=in_order))
    labels = []
    handles = []
    heights = []
    for index, (title, sweep) in enumerate(sweeps.items()):
        points = sorted(
            (places[value], *ranges[column], _lacking(samples[column]))
            for value, column in sweep.items()
            if column in ranges
        )
        if points:
            across, low, middle, high, lacking = np.array(points).T
            look = line_style(index)
            handles += axes.plot(across, middle, **look)
            if lacking.any():
                hollow = line_style(index, linestyle="none", markerfacecolor="white", markersize=8)
                axes.plot(across[lacking > 0], middle[lacking > 0], **hollow)
            axes.fill_between(across, low, high, color=look["color"], alpha=0.12, linewidth=0)
            own_samples = [pivot.sample(column, instances) for column in sweep.values()]
            labels.append(_label(title, own_samples))
            heights += [*middle, *high]
    references = [
        column
        for column in ranges
        if column not in swept and len(samples[column].runs) == len(instances)
    ]
    references.sort(key=lambda column: (_lacking(samples[column]), ranges[column].mean))
    levels = []
    for column, dashes in zip(references, _LEVEL_LINES, strict=False):
        level = ranges[column].mean
        levels.append(level)
        handles.append(axes.axhline(level, color="#666666", ls=dashes, linewidth=1.1))
        labels.append(_label(pivot.labels[column], [samples[column]]))
    _percent_axis(axes, heights, *levels)
    add_legend(figure, labels, handles)
    return figure


def _with_schedules(pivot: Pivot) -> list[Column]:
    return [column for column in pivot.columns(relax=False) if pivot.sample(column).schedules]


def _lacking(sample: Sample) -> float:
    """The share of the tasks that have no schedule."""
    return 1 - sample.schedules / sample.size


def _marks(index: int) -> list[int]:
    """The points of a curve that get a marker: staggered, as curves may coincide."""
    return [0, *range(20 + index * 23 % 60, _POINTS, 70)]


def _percent(value: float, _: float) -> str:
    return f"{value:g}%"


def _label(name: str, samples: Sequence[Sample]) -> str:
    """A mean that leaves tasks out must say so."""
    tasks = sum(sample.size for sample in samples)
    shown = sum(sample.schedules for sample in samples)
    return name if shown == tasks else f"{name} ({shown}/{tasks})"


def _places(axes: Axes, values: list[Setting]) -> dict[Setting, float]:
    """Numbers stand at their value, on a log scale if they span much. Text is spaced evenly."""
    numbers = [number for number in map(size_of, values) if number is not None]
    numeric = len(set(numbers)) == len(values)
    places = dict(zip(values, numbers if numeric else range(len(values)), strict=True))
    spans_much = numeric and 0 < 10 * numbers[0] <= numbers[-1]
    axes.set_xscale("log" if spans_much else "linear")
    shown = values[:: math.ceil(len(values) / 12)]
    texts = [short(value, 14) if isinstance(value, str) else f"{value:g}" for value in shown]
    axes.set_xticks([places[value] for value in shown], texts)
    axes.set_xticks([], minor=True)
    return places


def _percent_axis(axes: Axes, heights: Sequence[float], *levels: float) -> None:
    """Linear, or logarithmic if that would hide the lowest `heights`. Both scales show 0."""
    top = max(0, *heights, *levels) or 1
    least = min((height for height in heights if height > 1e-9), default=top)
    if top > 30 * least:
        linear_below = 10.0 ** math.floor(math.log10(max(least, top / 1e4)))
        axes.set_yscale("symlog", linthresh=linear_below, linscale=0.6)
        axes.set_ylim(-0.1 * linear_below, 1.3 * top)
    else:
        axes.set_ylim(-0.03 * top, 1.05 * top)
    axes.yaxis.set_major_formatter(FuncFormatter(_percent))
