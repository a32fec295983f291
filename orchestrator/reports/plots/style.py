"""One look for every figure: legible in grey and to colour-blind readers, with text kept text."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from batchlab.basics.wording import printable

# Okabe and Ito's palette, without the yellow that vanishes on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")
SIZE = (6.4, 4.0)  # inches
_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^DvPX<"
_LONGEST_LABEL = 40
_SETTINGS = {
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "batchlab",
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this. It also sets aside the user's own matplotlibrc."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


def line_style(index: int, **changes: Any) -> dict[str, Any]:
    """The look of the model at `index`."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": _LINES[index % len(_LINES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 5,
        "linewidth": 1.6,
        **changes,
    }


def log_axes(across: str, upwards: str) -> tuple[Figure, Axes]:
    """An empty plot with these labels, logarithmic across."""
    figure = Figure(figsize=SIZE)
    return figure, figure.add_subplot(xscale="log", xlabel=across, ylabel=upwards)


def add_legend(figure: Figure, names: Sequence[str], handles: Sequence[Line2D] = ()) -> None:
    """Below the plot, which grows to make room. By default the lines are `line_style`'s."""
    labels = [folded(name) for name in names]
    handles = handles or [Line2D([], [], **line_style(index)) for index in range(len(labels))]
    longest = min(_LONGEST_LABEL, max(map(len, labels)))
    fitting = 76 // (9 + longest)  # in characters: the figure's width, and a label with its line
    across = max(1, min(len(labels), fitting))
    legend_below(figure, labels, handles, ncols=across)
    lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / across)
    figure.set_figheight(SIZE[1] + 0.2 * (lines - 1))


def legend_below(figure: Figure, labels: Sequence[str], handles: Any, **look: Any) -> None:
    """The labels are set afterwards, as a legend drops those that begin with "_"."""
    legend = figure.legend(handles, ["x"] * len(labels), loc="outside lower center", **look)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def short(text: str, length: int = _LONGEST_LABEL) -> str:
    """A label, with its middle cut out if it is too long."""
    text = printable(text)
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"


def folded(text: str, width: int = _LONGEST_LABEL) -> str:
    """A model's label on a few lines: any of its parameters may be what tells it from others."""
    return textwrap.fill(short(text, 3 * width), width)


def plain_log_ticks(axis: Axis, sparse: bool = False) -> None:
    """Call once the limits are set. The default labels are mathtext, which is switched off."""
    low, high = axis.get_view_interval()
    widest_with_steps = 30 if sparse else 300
    steps: tuple[float, ...]
    if high > widest_with_steps * low:
        steps = (1,)
    elif high > 4 * low:
        steps = (1, 2, 5)
    else:
        steps = (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps, numticks=10))
    axis.set_major_formatter(FuncFormatter(_tick_label))
    axis.set_minor_formatter(NullFormatter())


def _tick_label(value: float, _: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:g}"


def image(figure: Figure, kind: str) -> bytes:
    """Without a date, so that the same results give the same file."""
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=200, metadata=undated.get(kind))
    return file.getvalue()
