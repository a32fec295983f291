"""The optimum with machines, families and dates by enumeration, sharing no code with the models."""

from functools import cache
from itertools import combinations

from hypothesis import strategies as st

from batchlab.models.problem.instance import Instance

FEATURES = ("machines", "families", "release", "due")
COMBINATIONS = [frozenset(c) for k in range(5) for c in combinations(FEATURES, k)]


def optimum(instance):
    """Every batch that fits, on every machine, next. Good for up to 7 jobs."""
    jobs = instance.expand()
    batches = [
        (
            frozenset(chosen),
            max(j.time for j in own),
            max(j.release for j in own),
            min(j.due for j in own),
        )
        for k in range(1, len(jobs) + 1)
        for chosen in combinations(range(len(jobs)), k)
        if (own := [jobs[j] for j in chosen])
        and sum(j.size for j in own) <= instance.capacity
        and len({j.family for j in own}) == 1
    ]

    @cache
    def on_one_machine(left, free):
        return min(
            (
                max(end - due, on_one_machine(left - batch, end))
                for batch, time, release, due in batches
                if batch <= left and (end := max(free, release) + time)
            ),
            default=float("-inf"),
        )

    @cache
    def shared(left, machines):
        if machines == 1 or not left:
            return on_one_machine(left, 0)
        first, *others = sorted(left)
        parts = (frozenset((first, *c)) for k in range(len(left)) for c in combinations(others, k))
        return min(max(on_one_machine(p, 0), shared(left - p, machines - 1)) for p in parts)

    return shared(frozenset(range(len(jobs))), instance.machines)


@st.composite
def instances_with(draw, features, max_jobs=6):
    """Small instances with just these features. Due dates may be 0 or negative."""
    capacity, jobs = draw(st.integers(1, 12)), draw(st.integers(1, max_jobs))
    longest = draw(st.sampled_from([1, 3, 20, 1000]))
    span = draw(st.sampled_from([1, 2, 5])) * longest

    def values(least, most):
        return draw(st.lists(st.integers(least, most), min_size=jobs, max_size=jobs))

    return Instance.from_arrays(
        capacity,
        values(1, capacity),
        values(1, longest),
        machines=draw(st.integers(2, 3)) if "machines" in features else 1,
        families=values(1, 3) if "families" in features else None,
        releases=values(0, span) if "release" in features else None,
        dues=values(-longest, span) if "due" in features else None,
    )
