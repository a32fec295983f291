"""A schedule as the paper draws it: time across, size upwards, one rectangle per job.

Each machine has a lane of its own.
"""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from batchlab.basics.errors import InputError
from batchlab.models.files.legend import NUMBERS
from batchlab.models.files.schedule_rows import capacity_of, machine_title
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.schedule import Schedule

from .blocks import MOST_JOBS, Block, Box, blocks_of, closed_hours
from .fills import FILLS
from .labels import length_of, write_label
from .style import image, legend_below, short, styled
from .time_axis import plain_number, set_time_ticks

_KINDS = ("png", "pdf", "svg")
_BATCHES_PER_STRIP = 30  # on the busiest machine
_WITH_LONG_NAMES = 18  # in place of that
_MOST_LANES = 48  # over all strips
_MOST_EMPTY_LANES = 12
_MOST_LANE_LABELS = 40
_WIDTH = 11.0  # inches
_POINTS_PER_INCH = 72
_PITCH = 1.3  # of the lanes, in capacities
_RED = "#C00000"
_IDLE = "#ECECEC"
_CLOSED: dict[str, Any] = {"facecolor": "#B9B9B9", "linewidth": 0}
_SETUP: dict[str, Any] = {"facecolor": "white", "edgecolor": "#333333", "hatch": "//////"}
_LATE: dict[str, Any] = {"facecolor": "none", "edgecolor": _RED}
_RELEASE: dict[str, Any] = {"marker": ">", "color": "black", "markersize": 5, "linestyle": "none"}
_DUE: dict[str, Any] = {"marker": "^", "color": _RED, "markersize": 6, "markevery": [0]}
_UNCLIPPED: dict[str, Any] = {"clip_on": False, "scalex": False, "in_layout": False}

_Rectangle = tuple[float, float, float, float]  # left, bottom, width, height


def plot_schedule(
    instance: Instance, schedule: Schedule, jobs: JobList | None, path: Path, title: str
) -> None:
    """`jobs` gives the names of jobs and families, and the calendar."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _KINDS:
        raise InputError(f"Cannot draw to {path}: end its name in .png, .pdf or .svg.")
    with styled():
        content = image(schedule_figure(instance, schedule, jobs, title), kind)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def schedule_figure(
    instance: Instance, schedule: Schedule, jobs: JobList | None, title: str
) -> Figure:
    """The figure that `plot_schedule` saves."""
    chart = _Chart(instance, list(blocks_of(instance, schedule, jobs)), jobs)
    windows = chart.windows()
    lane = _lane_inches(len(windows) * chart.lanes)
    figure = Figure(figsize=(_WIDTH, 0.8 + len(windows) * (lane * chart.height + 0.3)))
    for index, (start, end) in enumerate(windows, start=1):
        chart.draw(figure.add_subplot(len(windows), 1, index), start, end)
    title = short(title, 110)
    figure.suptitle(title, size=min(12, _POINTS_PER_INCH * (_WIDTH - 0.4) / length_of(title)))
    if chart.lanes == 1:
        figure.supylabel("size")
    remarks = chart.remarks()
    if len(windows) > 1:
        remarks.append("each strip has its own scale")
    if instance.jobs > MOST_JOBS:
        remarks.append("equal batches are drawn as one block")
    figure.axes[-1].set_xlabel(textwrap.fill("; ".join(remarks), 115), size=11, labelpad=8)
    key = chart.key()
    if key:
        rows = math.ceil(sum(len(label) + 8 for label, _ in key) / 135)
        labels, handles = zip(*key, strict=True)
        legend_below(figure, labels, handles, ncols=math.ceil(len(key) / rows), handlelength=1.8)
        figure.set_figheight(figure.get_figheight() + 0.25 * rows)
    # Only once the strips have their final places is it known which names fit.
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine("none")
    for axes in figure.axes:
        chart.write_names(axes)
    return figure


def _lane_inches(lanes: int) -> float:
    """The height of each, in a figure with so many lanes over all its strips."""
    if lanes == 1:
        return 3.4
    if lanes <= 6:
        return 1.5
    return min(1.2, 1.2 * _MOST_LANES / lanes)


class _Lateness(NamedTuple):
    """A job's lateness, and the block that holds the job."""

    block: Block
    amount: float


class _Chart:
    """What all strips of a schedule's figure share."""

    def __init__(self, instance: Instance, blocks: list[Block], jobs: JobList | None) -> None:
        self.instance = instance
        self.blocks = blocks
        self.legend = jobs.legend if jobs else NUMBERS
        self.capacity = instance.user_size(instance.capacity)
        self.makespan = max(block.end for block in blocks)
        # Machines that stay empty are shown only where there are few.
        used = max(block.machine for block in blocks) + 1
        self.lanes = max(used, min(instance.machines, _MOST_EMPTY_LANES))
        lanes = range(self.lanes)
        self.capacities = [instance.user_size(capacity_of(instance, lane + 1)) for lane in lanes]
        self.closed = [closed_hours(instance, lane, self.makespan) for lane in lanes]
        self.margin = (_PITCH - 1) / 2 if instance.features else 0  # above and below each lane
        self.height = self.lanes * (1 + 2 * self.margin)  # in capacities
        families = [] if instance.families is None else sorted({block.family for block in blocks})
        self.fills = dict(zip(families, cycle(FILLS)))
        latenesses = [
            _Lateness(block, box.lateness)
            for block in blocks
            for box in block.jobs
            if box.lateness is not None
        ]
        self.worst = max(latenesses, key=lambda lateness: lateness.amount, default=None)

    def windows(self) -> list[tuple[float, float]]:
        """Equal numbers of batches, not equal times: short batches would shrink to lines."""
        [(busiest, _)] = Counter(block.machine for block in self.blocks).most_common(1)
        starts = [block.start for block in self.blocks if block.machine == busiest]
        most = _MOST_LANES // self.lanes if self.instance.jobs <= MOST_JOBS else 4 // self.lanes
        has_long_names = any(len(box.label) > 6 for block in self.blocks for box in block.jobs)
        wanted = len(starts) / (_WITH_LONG_NAMES if has_long_names else _BATCHES_PER_STRIP)
        count = max(1, min(most, math.ceil(wanted)))
        edges = [starts[round(index * len(starts) / count)] for index in range(1, count)]
        return list(pairwise([0, *edges, self.makespan]))

    def remarks(self) -> list[str]:
        """For the line below the time axis."""
        calendar = self.legend.calendar
        if calendar:
            scale = self.instance.time_scale
            end = calendar.text(round(self.makespan * scale), scale)
            remarks = [f"the last batch ends at {end}"]
        else:
            remarks = [f"time, to the makespan {self.makespan:,.15g}"]
        if self.worst:
            unit = f" {calendar.unit}" if calendar else ""
            remarks.append(f"maximum lateness {self.worst.amount:,.10g}{unit}")
        if self.lanes > 1:
            up_to = "up to " if len(set(self.capacities)) > 1 else ""
            remarks.append(f"a lane's height is the capacity, {up_to}{self.capacity:,.15g}")
        return remarks

    def key(self) -> list[tuple[str, Artist]]:
        """The legend's entries. Where colours repeat, only the names above the batches tell."""
        key: list[tuple[str, Artist]] = []
        if len(self.fills) <= len(FILLS):
            for family, fill in self.fills.items():
                key.append((self._family(family), Patch(fc=fill, ec="#444444", lw=0.5)))
        finished = {block.machine for block in self.blocks if block.end == self.makespan}
        waits = any(block.waited for block in self.blocks)
        if waits or len(finished) < self.lanes:
            key.append(("idle", Patch(color=_IDLE)))
        if any(self.closed):
            key.append(("closed", Patch(**_CLOSED)))
        if any(block.setup for block in self.blocks):
            key.append(("set-up", Patch(**_SETUP, linewidth=0.5)))
        if waits:
            key.append(("awaited release", Line2D([], [], **_RELEASE)))
        if self.worst and self.worst.amount > 0:
            key.append(("late job", Patch(**_LATE, linewidth=1.8)))
            key.append(("due date missed most", Line2D([], [], **_DUE)))
        return key

    def draw(self, axes: Axes, start: float, end: float) -> None:
        """One strip, as yet without names."""
        axes.set(xlim=(start, end))
        blocks = self._blocks_in(axes)
        self._shapes(axes, blocks)
        self._lanes(axes)
        self._marks(axes, blocks)
        self._ticks(axes)

    def write_names(self, axes: Axes) -> None:
        """Each job's name in its box, and each family's above its block."""
        start, end = axes.get_xlim()
        bottom, top = axes.get_ylim()
        points_per_pixel = _POINTS_PER_INCH / axes.figure.dpi
        points_per_time = axes.bbox.width * points_per_pixel / (end - start)
        points_per_size = axes.bbox.height * points_per_pixel / (top - bottom)
        blocks = self._blocks_in(axes)
        for block in blocks:
            left = max(start, block.start)
            floor = self._floor(block.machine)
            for box in block.jobs:
                width = min(end, block.start + box.width) - left
                place = left + width / 2, floor + box.bottom + box.height / 2
                room = width * points_per_time, box.height * points_per_size
                write_label(axes, box.label, place, room, _RED if _is_late(box) else None)
            if self.fills:
                width = min(end, block.end) - left
                height = self.margin * self.capacity
                place = left + width / 2, floor + self.capacities[block.machine] + height / 2
                room = width * points_per_time, min(10, height * points_per_size)
                write_label(axes, self._family(block.family), place, room)

    def _blocks_in(self, axes: Axes) -> list[Block]:
        start, end = axes.get_xlim()
        return [block for block in self.blocks if block.start < end and block.end > start]

    def _floor(self, machine: int) -> float:
        """The first machine is at the top."""
        return (self.lanes - 1 - machine) * _PITCH * self.capacity

    def _machine(self, lane: int) -> str:
        if not self.instance.plant:
            return f"machine {lane + 1}"
        return short(machine_title(self.instance, lane + 1), 20)

    def _family(self, family: int) -> str:
        return short(self.legend.family(family), 30) if self.legend.families else f"family {family}"

    def _shapes(self, axes: Axes, blocks: list[Block]) -> None:
        boxes = []
        fills = []
        late = []
        frames = []
        drawn: Counter[int] = Counter()  # blocks, by machine
        start = axes.get_xlim()[0]  # a batch may begin in the strip before
        for block in blocks:
            floor = self._floor(block.machine)
            capacity = self.capacities[block.machine]
            frames.append((block.start, floor, block.end - block.start, capacity))
            alternating = FILLS[drawn[block.machine] % 2]
            for box in block.jobs:
                if block.start + box.width <= start:
                    continue
                rectangle = block.start, floor + box.bottom, box.width, box.height
                boxes.append(rectangle)
                fills.append(self.fills.get(block.family, alternating))
                if _is_late(box):
                    late.append(rectangle)
            drawn[block.machine] += 1
        line = min(1.0, 60 / max(drawn.values()))
        thin = line * min(0.4, 30 * len(blocks) / len(boxes))
        _rectangles(axes, boxes, facecolor=fills, edgecolor="#444444", linewidth=thin)
        _rectangles(axes, frames, facecolor="none", edgecolor="black", linewidth=line)
        _rectangles(axes, late, **_LATE, linewidth=max(0.3, 1.8 * line))
        _rectangles(axes, frames, facecolor="white", linewidth=0, zorder=0.9)

    def _lanes(self, axes: Axes) -> None:
        """What the machines do between their batches."""
        start, end = axes.get_xlim()

        def in_view(stretches: Iterable[tuple[int, float, float]]) -> list[_Rectangle]:
            return [
                (left, self._floor(lane), right - left, self.capacities[lane])
                for lane, left, right in stretches
                if max(left, start) < min(right, end)
            ]

        idle = in_view((lane, 0, self.makespan) for lane in range(self.lanes))
        closed = in_view((lane, *each) for lane, own in enumerate(self.closed) for each in own)
        setups = in_view(
            (each.machine, each.start - each.setup, each.start) for each in self.blocks
        )
        _rectangles(axes, idle, facecolor=_IDLE, linewidth=0, zorder=0.8)
        if closed:
            _rectangles(axes, closed, **_CLOSED, zorder=0.85)
        if setups:
            _rectangles(axes, setups, **_SETUP, linewidth=0.3, zorder=0.87)

    def _marks(self, axes: Axes, blocks: list[Block]) -> None:
        """Below the lanes: the dates that decide the schedule."""
        below = self.margin * self.capacity / 2
        start, end = axes.get_xlim()
        waited = (block for block in blocks if block.waited and block.start >= start)
        waits = [(block.start, self._floor(block.machine) - below) for block in waited]
        if waits:
            axes.plot(*zip(*waits, strict=True), **_RELEASE, **_UNCLIPPED)
        if self.worst and self.worst.amount > 0:
            block, lateness = self.worst
            level = self._floor(block.machine) - below
            due = block.end - lateness
            if due < end and block.end > start:
                look = _DUE if due >= start else _DUE | {"marker": ""}
                axes.plot([max(start, due), min(end, block.end)], [level] * 2, **look, **_UNCLIPPED)

    def _ticks(self, axes: Axes) -> None:
        set_time_ticks(axes.xaxis, self.legend.calendar)
        axes.grid(visible=False)
        margin = self.margin * self.capacity
        axes.set_ylim(-margin, self._floor(0) + self.capacity + margin)
        if self.lanes == 1:
            axes.set_yticks([0, self.capacity / 2, self.capacity])
            axes.yaxis.set_major_formatter(plain_number)
            return
        machines = range(0, self.lanes, math.ceil(self.lanes / _MOST_LANE_LABELS))
        middles = [self._floor(machine) + self.capacities[machine] / 2 for machine in machines]
        axes.set_yticks(middles, list(map(self._machine, machines)))
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)


def _is_late(box: Box) -> bool:
    return (box.lateness or 0) > 0


def _rectangles(axes: Axes, shapes: Sequence[_Rectangle], **look: Any) -> None:
    """Cut to the strip here and not by clipping, which would halve the lines at its edges."""
    start, end = axes.get_xlim()
    corners = []
    for uncut_left, bottom, width, height in shapes:
        left = max(start, uncut_left)
        right = min(end, uncut_left + width)
        top = bottom + height
        corners.append([(left, bottom), (right, bottom), (right, top), (left, top)])
    axes.add_collection(PolyCollection(corners, clip_on=False, **look), autolim=False)
