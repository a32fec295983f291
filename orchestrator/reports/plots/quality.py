"""Plots of the deviation from the best known value."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..gather.measures import achieved, content, known
from ..gather.pivot import Column, Pivot, Sample
from ..gather.sweeps import Setting, Sweep, in_order
from . import curves
from .style import add_legend, line_style, log_axes, plain_log_ticks, short

_UPWARDS = "mean deviation from best known"
_POINTS = 400  # of a curve: finer than print shows
_LEVEL_LINES = ("-", "--", ":")  # one for each model that is drawn for reference


def deviation_against_time(pivot: Pivot) -> Figure | None:
    """On the instances that all models with a schedule have run. None if nothing ever deviates."""
    columns = _with_schedules(pivot)
    instances = curves.common_instances(pivot, columns) if columns else []
    samples = {column: pivot.sample(column, instances) for column in columns}
    lines = {c: line for c, s in samples.items() if (line := curves.deviation_over_time(pivot, s))}
    if not any(line[0][1] for line in lines.values()):
        return None
    start = max(curves.SHORTEST, min(line[0][0] for line in lines.values()))
    limit = max(pivot.horizons[content(r)] for c in lines for r in samples[c].records)
    last = max(line[-1][0] for line in lines.values())
    end = max(2 * start, 1.1 * last if last >= limit else limit)
    figure, axes = log_axes("wall-clock seconds", _UPWARDS)
    # In the order of the other plots, so that a model looks the same in all.
    order, handles = [column for column in pivot.columns(False) if pivot.results[column]], []
    for column, line in lines.items():
        index = order.index(column)
        times, levels = np.array(line).T
        spots = np.geomspace(max(start, times[0]), end, _POINTS)
        heights = levels[np.maximum(0, np.searchsorted(times, spots, "right") - 1)]
        marks = [0, *range(20 + index * 23 % 60, _POINTS, 70)]  # staggered, as curves may coincide
        handles += axes.step(spots, heights, where="post", markevery=marks, **line_style(index))
    axes.set_xlim(start / 1.3, end)
    plain_log_ticks(axes.xaxis)
    _percent_axis(axes, [level for line in lines.values() for _, level in (line[0], line[-1])])
    add_legend(figure, [_label(pivot.labels[c], [samples[c]]) for c in lines], handles)
    return figure


def deviation_against_parameter(pivot: Pivot, name: str, sweeps: dict[str, Sweep]) -> Figure | None:
    """A line for each sweep, and a level one for each of the best models that are in none."""
    swept = [column for sweep in sweeps.values() for column in sweep.values()]
    instances = curves.common_instances(pivot, swept)
    samples = {column: pivot.sample(column, instances) for column in _with_schedules(pivot)}
    ranges = {c: found for c, s in samples.items() if (found := curves.deviation_range(pivot, s))}
    if not ranges.keys() & set(swept):
        return None
    figure, axes = log_axes(short(name), _UPWARDS)
    places = _places(axes, sorted({v for sweep in sweeps.values() for v in sweep}, key=in_order))
    labels, handles, heights = [], [], []
    for index, (title, sweep) in enumerate(sweeps.items()):
        points = sorted((places[value], *ranges[c]) for value, c in sweep.items() if c in ranges)
        if points:
            across, low, middle, high = np.array(points).T
            look = line_style(index)
            handles += axes.plot(across, middle, **look)
            axes.fill_between(across, low, high, color=look["color"], alpha=0.12, linewidth=0)
            labels.append(_label(title, [pivot.sample(c, instances) for c in sweep.values()]))
            heights += [*middle, *high]
    others = [c for c in ranges if c not in swept and len(samples[c].runs) == len(instances)]
    others.sort(key=lambda column: ranges[column][1])
    for column, dashes in zip(others, _LEVEL_LINES, strict=False):
        handles.append(axes.axhline(ranges[column][1], color="#666666", ls=dashes, linewidth=1.1))
        labels.append(_label(pivot.labels[column], [samples[column]]))
    _percent_axis(axes, heights, *(ranges[c][1] for c in others[: len(_LEVEL_LINES)]))
    add_legend(figure, labels, handles)
    return figure


def _with_schedules(pivot: Pivot) -> list[Column]:
    return [c for c in pivot.columns(False) if known(map(achieved, pivot.sample(c).records))]


def _label(name: str, samples: Sequence[Sample]) -> str:
    """A mean that leaves tasks out must say so."""
    tasks = sum(sample.size for sample in samples)
    shown = sum(len(known(map(achieved, sample.records))) for sample in samples)
    return name if shown == tasks else f"{name} ({shown}/{tasks})"


def _places(axes: Axes, values: list[Setting]) -> dict[Setting, float]:
    """Numbers stand at their value, on a log scale if they span much. Text is spaced evenly."""
    numbers = [value for value in values if not isinstance(value, str)]
    numeric = len(numbers) == len(values)
    places = dict(zip(values, numbers if numeric else range(len(values)), strict=True))
    axes.set_xscale("log" if numeric and 0 < 10 * numbers[0] <= numbers[-1] else "linear")
    shown = values[:: math.ceil(len(values) / 12)]
    texts = [short(value, 14) if isinstance(value, str) else f"{value:g}" for value in shown]
    axes.set_xticks([places[value] for value in shown], texts)
    axes.set_xticks([], minor=True)
    return places


def _percent_axis(axes: Axes, heights: Sequence[float], *levels: float) -> None:
    """Linear, unless that would hide the lowest `heights`: then logarithmic, but for 0."""
    top = max(0, *heights, *levels) or 1
    least = min((height for height in heights if height > 1e-9), default=top)
    if top > 30 * least:
        linear_below = 10.0 ** math.floor(math.log10(max(least, top / 1e4)))
        axes.set_yscale("symlog", linthresh=linear_below, linscale=0.6)
        axes.set_ylim(-0.1 * linear_below, 1.3 * top)
    else:
        axes.set_ylim(-0.03 * top, 1.05 * top)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}%"))
