"""A report's plots, with their captions, as image files."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from ..gather.pivot import Pivot
from ..gather.sweeps import find_sweeps
from . import quality, speed
from .curves import compared_columns, provers
from .style import image, styled

_PROOFS = {
    "profile": (
        speed.profile,
        "Performance profile (Dolan and Moré)",
        "The share of instances that each model proves within a multiple of the fastest model's "
        "time, on those that all have run. Higher is better. The left edge shows how often a "
        "model is fastest, the right edge how often it finds a proof.",
    ),
    "solved": (
        speed.solved_over_time,
        "Instances solved over time",
        "How many instances each model proves within a given time per task. Higher is better.",
    ),
    "scatter": (
        speed.scatter,
        "Model against model",
        "Time to a proof, one point per instance. Above the diagonal, the model on the horizontal "
        "axis is faster.",
    ),
}
_TIMES = {
    "scaling": (
        speed.time_against_jobs,
        "Time against jobs",
        "Mean time per task; limits and errors count at the time limit. A hollow marker means "
        "that some task of that size has no proof or, for a heuristic, no schedule.",
    ),
    "phases": (
        speed.phases,
        "Where the time went",
        "Construction is reading or drawing the jobs and building the graph; build is Pyomo "
        "making and writing the model; solve is the solver, search or heuristic; other includes "
        "decoding and checking the schedule.",
    ),
}
_SEEDS = " An instance has the mean time of its seeds, and is proved if all of them prove it."
_LEFT_OUT = " A count after a name says how many of its tasks have a schedule, if not all do."
_OVER_TIME = (
    "Deviation against time",
    "How far the best schedule so far is above the best known value, on the instances that all "
    "have run. Lower is better. A curve begins when the last of its tasks has a schedule."
    + _LEFT_OUT,
)
_PROFILE = (
    "Profile of quality",
    "The share of each model's tasks that end within a deviation from the best known value, on "
    "the instances that all have run. Higher is better. The left edge shows how often a model "
    "reaches that value, the right edge how often it has a schedule." + _LEFT_OUT,
)
_OVER_PARAMETER = (
    "The deviation at the end of a task. Lower is better. With seeds, the band runs from each "
    "instance's best seed to its worst. Level lines are the best of the other models. A hollow "
    "marker is a mean that leaves out tasks without a schedule." + _LEFT_OUT
)


class Plot(NamedTuple):
    """A finished plot."""

    name: str
    title: str
    caption: str
    images: dict[str, bytes]  # by kind: "svg", "pdf", "png"


def draw_plots(pivot: Pivot, kinds: Sequence[str]) -> list[Plot]:
    """All that the results can fill, each in the `kinds` of image."""
    with styled():
        return [
            Plot(name, title, caption, {kind: image(figure, kind) for kind in kinds})
            for name, title, caption, figure in _figures(pivot)
            if figure
        ]


def save_plots(pivot: Pivot, folder: Path) -> list[str]:
    """Write each plot as PDF and PNG, and give their names."""
    folder.mkdir(parents=True, exist_ok=True)
    plots = draw_plots(pivot, ("pdf", "png"))
    for plot in plots:
        for kind, content in plot.images.items():
            (folder / f"{plot.name}.{kind}").write_bytes(content)
    return [plot.name for plot in plots]


def _figures(pivot: Pivot) -> Iterator[tuple[str, str, str, Figure | None]]:
    yield "deviation", *_OVER_TIME, quality.deviation_against_time(pivot)
    yield "quality", *_PROFILE, quality.deviation_profile(pivot)
    names: set[str] = set()
    for parameter, sweeps in find_sweeps(pivot, relax=False).items():
        name = "parameter-" + re.sub(r"[^a-z0-9_]", "-", parameter.lower())[:60]
        while name in names:
            name += "-"
        names.add(name)
        figure = quality.deviation_against_parameter(pivot, parameter, sweeps)
        yield name, f"Quality against {parameter}", _OVER_PARAMETER, figure
    columns = compared_columns(pivot)
    exact = provers(pivot, columns)
    if exact:
        on_seeds = _SEEDS if pivot.seeded else ""
        for name, (draw, title, caption) in _PROOFS.items():
            yield name, title, caption + on_seeds, draw(pivot, exact)
    if columns:
        for name, (draw, title, caption) in _TIMES.items():
            yield name, title, caption, draw(pivot, columns)
