"""How large a model will be, without building it."""

from ..files.source import Source


def most_variables(model: str, source: Source) -> int:
    """Exact for the assignment models without families, else an upper estimate; 0 if unknown."""
    if model == "milp1":
        return _milp1_variables(source)
    if model == "milp1+":
        return _milp1_plus_variables(source)
    if model in ("flow", "flow+"):
        return _flow_variables(source)
    return 0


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
    nodes = max(int(source.capacity), sizes)
    # A job arc per node and size at most; the k-th smallest size cannot start at k-1 of them.
    job_arcs = nodes * sizes - sizes * (sizes - 1) // 2
    levels = min(source.families * times, max(source.jobs, times))
    machines = min(source.machines, source.jobs)
    sharing = machines * times + 1 if source.machines > 1 else 0
    return levels * (job_arcs + nodes + sizes) + sharing
