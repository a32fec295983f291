"""How large a model will be, without building it."""

from batchlab.models.instances.source import Source


def most_variables(model: str, source: Source) -> int:
    """Exact for the assignment models, an upper estimate for the arc flows, else 0."""
    n, sizes = source.jobs, source.distinct_sizes
    if model == "milp1":
        return n * n + 2 * n
    if model == "milp1+":
        return n * (n + 1) // 2
    if model in ("flow", "flow+"):
        # A job arc per node and size at most; the k-th smallest size cannot start at k-1 of them.
        nodes = max(int(source.capacity), sizes)
        job_arcs = nodes * sizes - sizes * (sizes - 1) // 2
        return source.distinct_times * (job_arcs + nodes + sizes)
    return 0
