"""When one batch ends, and what each term charges for it. The timeline and the checker decide."""

from ...kernels import hot_subroutine
from .state import NONE, State, Struct, Structs


@hot_subroutine
def earliest_start(
    openings: Structs, row: int, overtime: int, since: int, setup: int, time: int
) -> tuple[int, int]:
    """The start, and its opening, which is `row` or a later one."""
    while row < overtime and setup + time <= openings[row].room:
        opening = openings[row]
        start = max(since, opening.opens + setup)
        if start < opening.closes and start + time <= opening.limit:
            return start, row
        row += 1
    return max(since, openings[overtime].opens + setup), overtime


@hot_subroutine
def job_cost(job: Struct, end: int) -> float:
    """Its part of the tardiness, the late jobs and the completion times."""
    cost = job.end_price * end
    if end > job.due:
        cost += job.late_price + job.tardy_price * (end - job.due)
    return cost


@hot_subroutine
def jobs_cost(state: State, batch: Struct, end: int) -> float:
    """The sum of `job_cost`. Where all of its jobs are late, or none, the batch's sums tell it."""
    if end <= batch.earliest_due:
        return batch.end_price * end
    if end > batch.latest_due:
        return (batch.end_price + batch.tardy_price) * end - batch.tardy_base + batch.late_price
    cost = 0.0
    entry = batch.first
    while entry != NONE:
        cost += job_cost(state.jobs[entry >> 1], end)
        entry = state.links[entry]
    return cost


@hot_subroutine
def time_batch(
    state: State, machine: Struct, batch: Struct, free: int, family: int, row: int, timing: Struct
) -> None:
    """Fill in the `timing` of a batch that follows one of this family, which used that opening."""
    rules = state.rules
    setup = 0
    cost = rules.time_price * batch.time
    if rules.has_setups:
        setup = state.setups[family, batch.family].time
        cost += state.setups[family, batch.family].cost
    since = max(free + setup, batch.release)
    start, row = earliest_start(state.openings, row, machine.overtime, since, setup, batch.time)
    end = start + batch.time
    cost += jobs_cost(state, batch, end)
    guide = cost + rules.work_price * (setup + batch.time) + rules.batch_price
    if rules.has_peaks:
        guide += rules.delay_price * max(0, end + batch.tail - rules.target)
        guide += rules.job_delay_price * batch.count * max(0, end + batch.tail - rules.far_target)
    if row == machine.overtime:
        guide += rules.overtime_price * batch.count
        guide += rules.overtime_rate * (end - state.openings[row].opens)
    timing.end = end
    timing.opening = row
    timing.cost = cost
    timing.guide = guide


@hot_subroutine
def excess_cost(rules: Struct, peak: int) -> float:
    """Steers each machine's peak down to the target, where the largest alone would be flat."""
    return rules.excess_price * max(0, peak - rules.target)
