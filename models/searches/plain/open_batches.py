"""Batches under construction, in groups of equal ones, found by the room that they have left."""

from bisect import bisect_left, insort

from ...problem.instance import Instance, Job
from ...problem.schedule import Pattern, Schedule

# A batch's jobs as a linked list, last first, so that splitting a group copies nothing.
Contents = tuple[Job, int, "Contents"] | None
CountedJobs = tuple[tuple[Job, int], ...]

NEW_BATCH = 0  # in place of a room to add to
CLOSED = 0  # the room of batches that no job fits into


class OpenBatches:
    def __init__(self, instance: Instance) -> None:
        self._capacity = instance.capacity
        self._smallest = int(instance.sizes.min())
        self._rooms: list[int] = []
        self._groups: dict[int, list[tuple[Contents, int]]] = {CLOSED: []}

    def tightest(self, size: int) -> tuple[int, int] | None:
        """The smallest room that holds `size`, and the number of batches in its next group."""
        index = bisect_left(self._rooms, size)
        if index == len(self._rooms):
            return None
        room = self._rooms[index]
        _, batches = self._groups[room][-1]
        return room, batches

    def add(self, job: Job, copies: int, room: int, batches: int) -> None:
        """Add copies of a job to each of the tightest batches with `room`, or to new batches."""
        if room == NEW_BATCH:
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
                del self._groups[found]
                del self._rooms[index]
            self._put(found - copies * job.size, (job, copies, contents), repeat)
            batches -= repeat

    def schedule(self) -> Schedule:
        """The batches, longest first."""
        repeats: dict[CountedJobs, int] = {}
        for groups in self._groups.values():
            for contents, repeat in groups:
                jobs = _counted(contents)
                repeats[jobs] = repeats.get(jobs, 0) + repeat
        order = sorted(repeats, key=_time_of_leader, reverse=True)
        return Schedule(tuple(Pattern(jobs, repeats[jobs]) for jobs in order))

    def _put(self, room: int, contents: Contents, repeat: int) -> None:
        if room < self._smallest:
            room = CLOSED
        if room not in self._groups:
            self._groups[room] = []
            insort(self._rooms, room)
        self._groups[room].append((contents, repeat))


def _counted(contents: Contents) -> CountedJobs:
    """Each kind in a batch with its copies, in the order in which they entered."""
    counts: dict[Job, int] = {}
    while contents:
        job, count, contents = contents
        counts[job] = counts.get(job, 0) + count
    return tuple(reversed(counts.items()))


def _time_of_leader(jobs: CountedJobs) -> int:
    leader, _ = jobs[0]
    return leader.time
