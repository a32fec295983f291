"""One fall of the temperature, for one member or for a population."""

import time
from collections.abc import Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

from .settings import Heat

Member = TypeVar("Member")

_STAGES = 60  # more if they would be long, and fewer if there are few moves
_SHORTEST_STAGE = 1500  # moves
_FEWEST_STAGES = 5
_REPLACED = 0.15  # the share of the members, after each stage
_LONGEST_WALK = 0.1  # seconds between two looks at the clock
_FIRST_WALK = 5000  # moves, while their speed is not known


class Effort(NamedTuple):
    """A cooling ends when its `moves` are made, or at its `deadline` if that comes first."""

    moves: float
    deadline: float


class Wanderer(Protocol[Member]):
    """A `Walker` among layouts, or a `Sketcher` among outlines."""

    @property
    def present(self) -> Member: ...
    @property
    def guide(self) -> float: ...
    def go_to(self, member: Member, /) -> None: ...
    def walk(self, temperature: float, moves: int) -> None: ...


class Cooling(Generic[Member]):
    """With several members, the worst give way to copies of the best as it gets colder."""

    def __init__(self, walker: Wanderer[Member], heat: Heat, members: list[Member]) -> None:
        self._walker = walker
        self._heat = heat
        self._members = members
        self.moves = 0  # so far

    def stages(self, effort: Effort) -> Iterator[float]:
        """Walk a little at a time, and give the share that is done."""
        began = time.monotonic()
        seconds = max(effort.deadline - began, 1e-9)
        done = 0.0
        stages = max(_FEWEST_STAGES, min(_STAGES, effort.moves / _SHORTEST_STAGE))
        moves = min(_FIRST_WALK, effort.moves / stages / len(self._members))
        next_selection = 1
        while done < 1:
            guides = self._walk_all(self._heat.at(done), 1 + int(moves), effort.deadline)
            spent = time.monotonic() - began
            done = min(1.0, max(self.moves / effort.moves, spent / seconds))
            speed = self.moves / max(spent, 1e-9)
            stage = min(effort.moves, speed * seconds) / stages
            moves = min(stage / len(self._members), speed * _LONGEST_WALK)
            if done * stages >= next_selection:
                next_selection = int(done * stages) + 1
                self._select(guides)
            yield done

    def _walk_all(self, temperature: float, moves: int, deadline: float) -> dict[int, float]:
        """The guide of each member that there was time for. A single one needs none."""
        walker = self._walker
        guides = {}
        for place, member in enumerate(self._members):
            walker.go_to(member)
            walker.walk(temperature, moves)
            self.moves += moves
            self._members[place] = walker.present
            if len(self._members) > 1:
                guides[place] = walker.guide
            if time.monotonic() > deadline:
                break
        return guides

    def _select(self, guides: dict[int, float]) -> None:
        ranking = sorted(guides, key=guides.__getitem__)
        for place in range(int(len(ranking) * _REPLACED + 0.5)):
            self._members[ranking[-1 - place]] = self._members[ranking[place]]
