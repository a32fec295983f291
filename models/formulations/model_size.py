"""How large a model will be, without building it."""

import math

from ..files.drawn import DrawnSource
from ..files.source import SizeRange, Source

# The share of FLOW's arcs that `flow+` keeps, where a level has many jobs and where it has few.
_KEPT_IN_FULL_LEVELS = 0.5
_KEPT_IN_THIN_LEVELS = 0.2
_THIN_LEVEL = 3  # jobs
_MOST_TERMS = 30  # a binomial coefficient with more exceeds any capacity that can be modelled


def most_variables(model: str, source: Source) -> int:
    """Exact for the assignment models without families, else an upper estimate; 0 if unknown."""
    if model == "milp1":
        return _milp1_variables(source)
    if model == "milp1+":
        return _milp1_plus_variables(source)
    if model in ("flow", "flow+"):
        return _flow_variables(source)
    if model == "positions":  # those for the jobs alone
        return source.jobs**2 * min(source.machines, source.jobs)
    return 0


def likely_variables(model: str, source: Source) -> int:
    """A guess that may err on either side; 0 if unknown."""
    if model == "milp1+":
        pairs = source.jobs * (source.jobs + 1) // 2
        return _milp1_plus_variables(source) - pairs + fewest_pairs(source)
    if model == "flow":
        return _likely_flow_variables(source)
    if model == "flow+":
        is_thin = source.jobs < _THIN_LEVEL * source.families * source.distinct_times
        share = _KEPT_IN_THIN_LEVELS if is_thin else _KEPT_IN_FULL_LEVELS
        return math.ceil(share * _likely_flow_variables(source))
    return most_variables(model, source)


def fewest_pairs(source: Source) -> int:
    """Of two jobs of one family, or a job and itself. Families of equal size have the fewest."""
    n = source.jobs
    families = min(source.families, n)
    return (n * n // families + n) // 2


def _milp1_variables(source: Source) -> int:
    n = source.jobs
    return n * n + 2 * n


def _milp1_plus_variables(source: Source) -> int:
    n = source.jobs
    pairs = n * (n + 1) // 2
    if not source.features - {"families"}:
        return pairs
    machines = min(source.machines, n)
    per_machine = 2 * n if source.dates else n
    return pairs + machines * per_machine + 1


def _flow_variables(source: Source) -> int:
    sizes = source.distinct_sizes
    times = source.distinct_times
    nodes = max(_size_range(source).capacity, sizes)
    # A job arc per node and size at most; the k-th smallest size cannot start at k-1 of them.
    job_arcs = nodes * sizes - sizes * (sizes - 1) // 2
    levels = min(source.families * times, max(source.jobs, times))
    machines = min(source.machines, source.jobs)
    sharing = machines * times + 1 if source.machines > 1 else 0
    return levels * (job_arcs + nodes + sizes) + sharing


def _likely_flow_variables(source: Source) -> int:
    """As if the sizes were spread evenly over their range, and the jobs over the families."""
    smallest, largest, capacity = _size_range(source)
    families = min(source.families, source.jobs)
    sizes, times = _distinct_in_a_family(source, source.jobs / families)
    nodes = min(capacity - smallest + 2, _multisets(sizes, capacity // smallest))
    # A size starts at node 0, and at each node from the smallest size on that leaves it room.
    places = _sum_up_to(capacity - 2 * smallest + 1) - _sum_up_to(capacity - smallest - largest)
    tails = min(nodes, 1 + places / (largest - smallest + 1))
    per_level = sizes * tails + nodes + sizes
    return math.ceil(families * times * per_level)


def _sum_up_to(last: int) -> int:
    return last * (last + 1) // 2 if last > 0 else 0


def _distinct_in_a_family(source: Source, jobs: float) -> tuple[int, int]:
    """The numbers of sizes and of times that so many of its jobs are expected to have."""
    if isinstance(source, DrawnSource):
        sizes = source.sizes[1] - source.sizes[0] + 1
        times = source.times[1] - source.times[0] + 1
        return _expected_distinct(sizes, jobs), _expected_distinct(times, jobs)
    return min(source.distinct_sizes, round(jobs)), min(source.distinct_times, round(jobs))


def _expected_distinct(values: int, draws: float) -> int:
    missed = (1 - 1 / values) ** draws
    return max(1, round(values * (1 - missed)))


def _multisets(sizes: int, most_jobs: int) -> int:
    """The ways to choose up to so many jobs' sizes. Each ends at one node."""
    return math.comb(sizes + most_jobs, min(sizes, most_jobs, _MOST_TERMS))


def _size_range(source: Source) -> SizeRange:
    capacity = math.ceil(source.capacity)
    return source.size_range or SizeRange(1, capacity, capacity)
