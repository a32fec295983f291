"""The optimum by enumeration, and small instances to hold the real methods to it."""

from functools import cache

from hypothesis import strategies as st

from batchlab.models.problem.instance import Instance

# The paper's Figure 1: two batches take 15, three take 12.
MORE_BATCHES_IS_SHORTER = Instance.from_jobs(8, [(2, 7), (6, 1), (4, 8), (4, 3)])


def optimum(instance):
    jobs = instance.expand()

    @cache
    def best(index, rooms):
        if index == len(jobs):
            return 0
        size, time = jobs[index]
        costs = [time + best(index + 1, tuple(sorted((*rooms, instance.capacity - size))))]
        for k, room in enumerate(rooms):
            if room >= size:
                left = (*rooms[:k], room - size, *rooms[k + 1 :])
                costs.append(best(index + 1, tuple(sorted(left))))
        return min(costs)

    return best(0, ())


@st.composite
def small_instances(draw, max_jobs=7, max_capacity=12):
    capacity = draw(st.integers(1, max_capacity))
    longest = draw(st.sampled_from([1, 3, 20, 1000]))
    job = st.tuples(st.integers(1, capacity), st.integers(1, longest))
    return Instance.from_jobs(capacity, draw(st.lists(job, min_size=1, max_size=max_jobs)))
