"""Batches under construction, in groups of equal ones, found by the room that they have left."""

from bisect import bisect_left, insort

from ...problem.instance import Instance, Job
from ...problem.schedule import Pattern, Schedule

# A batch's jobs as a linked list, last first, so that splitting a group copies nothing.
Contents = tuple[Job, int, "Contents"] | None


class OpenBatches:
    def __init__(self, instance: Instance) -> None:
        self._capacity, self._smallest = instance.capacity, int(instance.sizes.min())
        self._rooms: list[int] = []
        self._groups: dict[int, list[tuple[Contents, int]]] = {0: []}

    def tightest(self, size: int) -> tuple[int, int] | None:
        """The smallest room that holds `size`, and the number of batches in its next group."""
        index = bisect_left(self._rooms, size)
        if index == len(self._rooms):
            return None
        return self._rooms[index], self._groups[self._rooms[index]][-1][1]

    def add(self, job: Job, copies: int, room: int, batches: int) -> None:
        """Add copies of a job to each of the tightest batches with `room`, or to new ones if 0."""
        if not room:
            self._put(self._capacity - copies * job.size, (job, copies, None), batches)
            return
        while batches:
            index = bisect_left(self._rooms, room)
            found = self._rooms[index]
            groups = self._groups[found]
            contents, repeat = groups.pop()
            if repeat > batches:
                groups.append((contents, repeat - batches))
                repeat = batches
            elif not groups:
                del self._groups[found], self._rooms[index]
            self._put(found - copies * job.size, (job, copies, contents), repeat)
            batches -= repeat

    def schedule(self) -> Schedule:
        """The batches, longest first."""
        repeats: dict[tuple[tuple[Job, int], ...], int] = {}
        for groups in self._groups.values():
            for contents, repeat in groups:
                counts: dict[Job, int] = {}
                while contents:
                    job, count, contents = contents
                    counts[job] = counts.get(job, 0) + count
                jobs = tuple(reversed(counts.items()))
                repeats[jobs] = repeats.get(jobs, 0) + repeat
        order = sorted(repeats, key=lambda jobs: -jobs[0][0].time)
        return Schedule(tuple(Pattern(jobs, repeats[jobs]) for jobs in order))

    def _put(self, room: int, contents: Contents, repeat: int) -> None:
        room = room if room >= self._smallest else 0
        if room not in self._groups:
            self._groups[room] = []
            insort(self._rooms, room)
        self._groups[room].append((contents, repeat))
