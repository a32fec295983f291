"""A report's plots, with their captions, as image files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from batchlab.reports.gather.pivot import Pivot
from batchlab.reports.plots import figures
from batchlab.reports.plots.curves import compared_columns
from batchlab.reports.plots.style import image, styled

_PLOTS = {
    "profile": (
        figures.profile,
        "Performance profile (Dolan and Moré)",
        "The share of instances that each model proves within a multiple of the fastest model's "
        "time, on those that all have run. Higher is better. The left edge shows how often a "
        "model is fastest, the right edge how often it finds a proof.",
    ),
    "solved": (
        figures.solved_over_time,
        "Instances solved over time",
        "How many instances each model proves within a given time per task. Higher is better.",
    ),
    "scatter": (
        figures.scatter,
        "Model against model",
        "Time to a proof, one point per instance. Above the diagonal, the model on the horizontal "
        "axis is faster.",
    ),
    "scaling": (
        figures.time_against_jobs,
        "Time against jobs",
        "Mean time per task. A hollow marker means that not every instance of that size is "
        "proved; limits and errors count at the time limit.",
    ),
    "phases": (
        figures.phases,
        "Where the time went",
        "Construction is reading or drawing the jobs and building the graph; build is Pyomo "
        "making and writing the model; other includes decoding and checking the schedule.",
    ),
}


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    images: dict[str, bytes]  # by kind: "svg", "pdf", "png"


def draw_plots(pivot: Pivot, kinds: Sequence[str]) -> list[Plot]:
    columns, plots = compared_columns(pivot), []
    with styled():
        for name, (draw, title, caption) in _PLOTS.items():
            if columns and (figure := draw(pivot, columns)):
                plots.append(Plot(name, title, caption, {k: image(figure, k) for k in kinds}))
    return plots


def save_plots(pivot: Pivot, folder: Path) -> list[str]:
    """Write each plot as PDF and PNG, and give their names."""
    folder.mkdir(parents=True, exist_ok=True)
    plots = draw_plots(pivot, ("pdf", "png"))
    for plot in plots:
        for kind, content in plot.images.items():
            (folder / f"{plot.name}.{kind}").write_bytes(content)
    return [plot.name for plot in plots]
