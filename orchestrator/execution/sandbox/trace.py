"""How a task's incumbent and bound improved over time."""

import math

TracePoint = tuple[float, float | None, float | None]  # seconds, incumbent, bound

_ALL_KEPT = 50
_RESOLUTION = 1.02


class Trace:
    """After the first points, each is kept or gives way to one that is at most 2% later."""

    def __init__(self) -> None:
        self._points: list[TracePoint] = []
        self._last_began = 0.0

    def add(self, seconds: float, incumbent: float | None, bound: float | None) -> None:
        """Take note of the state at this time."""
        if len(self._points) > _ALL_KEPT and seconds <= _RESOLUTION * self._last_began:
            self._points.pop()
        else:
            self._last_began = seconds
        self._points.append((round(seconds, 6), incumbent, bound))

    def points(self, value: float | None) -> list[TracePoint]:
        """A solver's own figure for an incumbent counts only as far as `value` confirms it."""
        least = -math.inf if value is None else value
        points: list[TracePoint] = []
        for seconds, incumbent, bound in self._points:
            confirmed = None if incumbent is None else max(incumbent, least)
            points.append((seconds, confirmed, bound))
        return points
