"""A name inside its box, where it fits."""

from functools import lru_cache

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from .style import short

_Pair = tuple[float, float]  # across and upwards

_SMALLEST_FONT = 4.5  # points
_LARGEST_FONT = 9
_LINE_HEIGHT = 1.15  # in font sizes
_BORDER = 2.5  # points that the box's outline takes
_MEASURED_AT = 50
_ROUNDING = 1.06  # small letters widen to whole pixels


@lru_cache(1 << 13)
def length_of(text: str, weight: str = "normal") -> float:
    """In font sizes."""
    font = FontProperties(size=_MEASURED_AT, weight=weight)
    width, _, _ = text_to_path.get_text_width_height_descent(text or " ", font, ismath=False)
    return max(0.1, _ROUNDING * width / _MEASURED_AT)


def write_label(
    axes: Axes, text: str, place: _Pair, room: _Pair, colour: str | None = None
) -> None:
    """Lying or standing, whichever is larger, unless it would be illegible. `room` is in points.

    A name with a `colour` is bold too.
    """
    text = short(text, 24)
    width, height = (side - _BORDER for side in room)
    if not text or min(width, height) < _SMALLEST_FONT * _LINE_HEIGHT:
        return
    weight = "bold" if colour else "normal"
    length = length_of(text, weight)
    lying = min(_LARGEST_FONT, width / length, height / _LINE_HEIGHT)
    standing = min(_LARGEST_FONT, height / length, width / _LINE_HEIGHT)
    points = max(lying, standing)
    if points >= _SMALLEST_FONT:
        axes.text(
            *place,
            text,
            size=points,
            weight=weight,
            color=colour or "black",
            rotation=90 if standing > lying else 0,
            ha="center",
            va="center",
            in_layout=False,
        )
