"""A schedule as the paper draws it: time across, size upwards, one rectangle per job."""

import math
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from batchlab.models.errors import InputError
from batchlab.models.instance import Instance
from batchlab.models.instances.source import JobList
from batchlab.models.instances.writing import batch_rows
from batchlab.models.schedule import Schedule
from batchlab.reports.plots.style import image, short, styled

_KINDS = ("png", "pdf", "svg")
MOST_JOBS = 1000  # that are drawn one by one
_BATCHES_PER_STRIP = 30
_MOST_STRIPS = 12
_WIDTH = 11.0  # inches
_FILLS = ("#A6CEE3", "#FAD9A0")  # alternating, to tell neighbouring batches apart


class Box(NamedTuple):
    """In the user's units."""

    left: float
    width: float
    bottom: float
    height: float
    label: str = ""


class Block(NamedTuple):
    """One batch, or a run of equal ones."""

    start: float
    end: float
    jobs: list[Box]


def plot_schedule(
    instance: Instance, schedule: Schedule, jobs: JobList | None, path: Path, title: str
) -> None:
    """`jobs` gives the labels, and is not looked at beyond `MOST_JOBS` jobs."""
    if (kind := path.suffix.lower().removeprefix(".")) not in _KINDS:
        raise InputError(f"Cannot draw to {path}: end its name in .png, .pdf or .svg.")
    with styled():
        content = image(schedule_figure(instance, schedule, jobs, title), kind)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def schedule_figure(
    instance: Instance, schedule: Schedule, jobs: JobList | None, title: str
) -> Figure:
    detailed = instance.jobs <= MOST_JOBS
    blocks = list(_batches(instance, schedule, jobs) if detailed else _runs(instance, schedule))
    # Equal numbers of batches, not equal times: short batches would otherwise shrink to lines.
    count = min(_MOST_STRIPS if detailed else 4, math.ceil(len(blocks) / _BATCHES_PER_STRIP))
    edges = [round(index * len(blocks) / count) for index in range(count + 1)]
    height = 3.4 if count == 1 else 1.5 if count <= 6 else 1.2
    figure = Figure(figsize=(_WIDTH, 0.8 + count * (height + 0.3)))
    capacity = instance.user_size(instance.capacity)
    for index in range(count):
        strip = blocks[edges[index] : edges[index + 1]]
        _draw(figure.add_subplot(count, 1, index + 1), strip, capacity, height)
    figure.suptitle(short(title, 110))
    figure.supylabel("size")
    remarks = [f"time, to the makespan {blocks[-1].end:,.15g}"]
    remarks += ["each strip has its own scale"] * (count > 1)
    remarks += ["equal batches are drawn as one block"] * (not detailed)
    figure.supxlabel("; ".join(remarks))
    return figure


def _batches(instance: Instance, schedule: Schedule, jobs: JobList | None) -> Iterator[Block]:
    names = (row.job for row in batch_rows(instance, schedule, jobs)) if jobs else repeat("")
    time, size, start = instance.user_time, instance.user_size, 0
    for pattern in schedule.patterns:
        for _ in range(pattern.repeat):
            boxes, level = [], 0
            for job in (job for job, count in pattern.jobs for _ in range(count)):
                boxes.append(
                    Box(time(start), time(job.time), size(level), size(job.size), next(names))
                )
                level += job.size
            yield Block(time(start), time(start + pattern.time), boxes)
            start += pattern.time


def _runs(instance: Instance, schedule: Schedule) -> Iterator[Block]:
    """Equal jobs of equal batches as one rectangle, of the area that they have together."""
    time, size, start = instance.user_time, instance.user_size, 0
    for pattern in schedule.patterns:
        boxes, level = [], 0
        for job, count in pattern.jobs:
            width = time(job.time * pattern.repeat)
            boxes.append(Box(time(start), width, size(level), size(job.size * count)))
            level += job.size * count
        end = start + pattern.time * pattern.repeat
        yield Block(time(start), time(end), boxes)
        start = end


def _draw(axes: Axes, blocks: list[Block], capacity: float, height: float) -> None:
    start, end = blocks[0].start, blocks[-1].end
    boxes = [box for block in blocks for box in block.jobs]
    fills = [_FILLS[index % 2] for index, block in enumerate(blocks) for _ in block.jobs]
    frames = [Box(block.start, block.end - block.start, 0, capacity) for block in blocks]
    line = min(1.0, 60 / len(blocks))
    for shapes, fill, edge, width in (
        (boxes, fills, "#444444", line * min(0.4, 30 * len(blocks) / len(boxes))),
        (frames, "none", "black", line),
    ):
        corners = [[(x, y), (x + w, y), (x + w, y + h), (x, y + h)] for x, w, y, h, _ in shapes]
        axes.add_collection(
            PolyCollection(
                corners, facecolors=fill, edgecolors=edge, linewidths=width, clip_on=False
            )
        )
    axes.set(xlim=(start, end), ylim=(0, capacity), yticks=[0, capacity / 2, capacity])
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=end - start > 8))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.12g}"))
    axes.grid(visible=False)
    across, upwards = 72 * (_WIDTH - 1) / (end - start), 72 * height / capacity
    for box in boxes:
        _label(axes, box, box.width * across, box.height * upwards)


def _label(axes: Axes, box: Box, width: float, height: float) -> None:
    """Write the job's id lying or standing, whichever is larger, unless it would be illegible."""
    if not (text := short(box.label, 24)):
        return
    length = 0.7 * len(text) + 0.2  # in units of the font size
    lying, standing = min(9, width / length, height / 1.1), min(9, height / length, width / 1.1)
    if (points := max(lying, standing)) >= 4.5:
        x, y = box.left + box.width / 2, box.bottom + box.height / 2
        angle = 90 if standing > lying else 0
        axes.text(
            x, y, text, size=points, rotation=angle, ha="center", va="center", in_layout=False
        )
