import io
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab.basics.errors import InvalidScheduleError
from batchlab.models.files.cell_text import as_text, from_text
from batchlab.models.files.schedule_rows import batch_rows, write_patterns, write_schedule
from batchlab.models.files.source import JobList
from batchlab.models.problem.checker import check
from batchlab.models.problem.instance import Instance, Job
from batchlab.models.problem.schedule import Pattern, Schedule

JOBS = JobList(np.array([1, 20]), np.array([10, 20]), np.array([2, 1]), ["007", "=1+1"])
INSTANCE = Instance.from_arrays(25, JOBS.sizes, JOBS.times, JOBS.counts, 10, 100)
SCHEDULE = Schedule.from_batches([[(1, 10)], [(20, 20), (1, 10)]])


def test_a_schedule_has_the_users_ids_and_exact_units():
    file = io.StringIO()
    write_schedule(file, INSTANCE, SCHEDULE, JOBS)
    assert file.getvalue().splitlines() == [
        "job,batch,start,end,size,processing_time",
        "007,1,0,0.1,0.1,0.1",
        "'=1+1,2,0.1,0.3,2,0.2",
        "007,2,0.1,0.3,0.1,0.1",
    ]
    assert list(batch_rows(INSTANCE, SCHEDULE, JOBS))[1] == ("=1+1", 2, 0.1, 0.3, 2, 0.2)


def test_patterns_stay_small_and_rows_stream_at_a_billion_jobs():
    jobs = JobList(np.array([5, 9]), np.array([3, 2]), np.array([10**9, 1]))
    instance = Instance.from_arrays(10, jobs.sizes, jobs.times, jobs.counts)
    schedule = Schedule((Pattern(((Job(5, 3), 2),), 10**9 // 2), Pattern(((Job(9, 2), 1),))))
    file = io.StringIO()
    write_patterns(file, instance, schedule)
    assert file.getvalue().splitlines()[1:] == [
        "1,500000000,0,1500000000,5,3,2",
        "500000001,1,1500000000,1500000002,9,2,1",
    ]
    assert next(batch_rows(instance, schedule, jobs)) == ("1", 1, 0, 3, 5, 3)


@pytest.mark.parametrize("batches", [[[(1, 10)]], [[(1, 10)] * 3, [(20, 20)]], [[(2, 2)]]])
def test_a_schedule_of_other_jobs_is_not_written_out(batches):
    with pytest.raises(InvalidScheduleError):
        list(batch_rows(INSTANCE, Schedule.from_batches(batches), JOBS))


@given(st.lists(st.tuples(*[st.integers(1, 3)] * 3), min_size=1, max_size=8), st.integers(1, 3))
def test_every_job_is_written_once_under_its_number(listed, per_batch):
    jobs = JobList(*np.array(listed).T)
    instance = Instance.from_arrays(9, jobs.sizes, jobs.times, jobs.counts)
    each = [(size, time) for size, time, count in listed for _ in range(count)]
    schedule = Schedule.from_batches(
        each[k : k + per_batch] for k in range(0, len(each), per_batch)
    )
    rows = list(batch_rows(instance, schedule, jobs))
    assert sorted((int(r.job), (r.size, r.processing_time)) for r in rows) == [*enumerate(each, 1)]
    assert rows[-1].end == check(instance, schedule)
    assert max(Counter(row.batch for row in rows).values()) <= per_batch


@pytest.mark.parametrize("name", ["=A1", "+1", "-1", "@x", "\tx", "\r=x", "  =x", "＝x"])
def test_a_formula_is_defused_once_and_can_be_restored(name):
    assert as_text(name) == as_text(as_text(name)) == f"'{name}"
    assert from_text(as_text(name)) == name


@pytest.mark.parametrize("name", ["", "007", "milp1+", "a=b", "'quoted'"])
def test_other_names_are_left_alone(name):
    assert as_text(name) == from_text(name) == name
