"""How large a model will be, without building it."""

from ..files.source import Source


def most_variables(model: str, source: Source) -> int:
    """Exact for the assignment models without families, else an upper estimate; 0 if unknown."""
    n, sizes = source.jobs, source.distinct_sizes
    machines = min(source.machines, n)
    if model == "milp1":
        return n * n + 2 * n
    if model == "milp1+":
        per_machine = 2 * n if source.dates else n
        timing = machines * per_machine + 1 if source.features - {"families"} else 0
        return n * (n + 1) // 2 + timing
    if model in ("flow", "flow+"):
        # A job arc per node and size at most; the k-th smallest size cannot start at k-1 of them.
        nodes = max(int(source.capacity), sizes)
        job_arcs = nodes * sizes - sizes * (sizes - 1) // 2
        sharing = machines * source.distinct_times + 1 if source.machines > 1 else 0
        levels = min(source.families * source.distinct_times, max(n, source.distinct_times))
        return levels * (job_arcs + nodes + sizes) + sharing
    return 0
