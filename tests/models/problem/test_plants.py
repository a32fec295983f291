"""The timeline and the checker in a plant, against a checker that tries each moment in turn."""

from itertools import islice
from random import Random

import pytest

from batchlab import InputError, Instance, InvalidScheduleError, Job, Machine, Plant, check
from batchlab.models.problem.objective import objective_text
from batchlab.models.problem.progress import Progress
from tests.plants import RULES, TERMS, all_plans, small_plant, value_of


def checked(instance, plan):
    try:
        return check(instance, plan if instance.machines > 1 else plan[0])
    except InvalidScheduleError:
        return None


def some_plans(instance, seed):
    plans = list(islice(all_plans(instance), 3000))
    return Random(seed).sample(plans, min(15, len(plans)))


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_alone_with_each_term(rule):
    for seed, term in enumerate(TERMS):
        instance = small_plant(seed, [rule], [term], jobs=4)
        for plan in some_plans(instance, seed):
            assert checked(instance, plan) == value_of(instance, plan), (instance, plan)


def test_mixed_rules_and_terms():
    values = []
    for seed in range(100):
        instance = small_plant(seed, jobs=4)
        for plan in some_plans(instance, seed):
            values.append(value_of(instance, plan))
            assert checked(instance, plan) == values[-1], (instance, plan)
    assert 200 < values.count(None) < len(values) - 200


@pytest.mark.parametrize(
    ("job", "rule"),
    [
        (Job(2, 5, max_duration=4), "may stay in for only 4"),
        (Job(6, 2, eligible=[0]), "too large for its eligible machines, which hold at most 4"),
        (Job(6, 11), "fits into no shift or available interval of large"),
        (Job(6, 3, release=8), "fits into no shift or available interval of large"),
    ],
)
def test_a_job_that_fits_nowhere_is_named_with_its_rule(job, rule):
    plant = Plant((Machine("small", 4), Machine("large", 8, available=((0, 10),))))
    with pytest.raises(InputError, match=f"No plan exists: the job of size {job.size} .*{rule}"):
        Instance.from_jobs(8, [Job(1, 1), job], plant=plant)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("tardyness", "tardiness"),
        ("late_jobs=-1", "use a number"),
        ("late_jobs=nan", "use a number"),
        ("makespan=0", "no weight above 0"),
        ("makespan,makespan=2", "twice"),
        (["makespan"], "give one term"),
    ],
)
def test_a_faulty_objective_names_its_remedy(given, words):
    with pytest.raises(InputError, match=words):
        objective_text(given)


def test_fractional_weights_count_exactly():
    jobs = [Job(1, 3, due=1), Job(1, 4, due=9)]
    instance = Instance.from_jobs(1, jobs, objective={"tardiness": 0.1, "makespan": 0.25})
    assert instance.user_value(check(instance, [jobs[:1], jobs[1:]])) == 1.95


def test_of_two_plans_with_one_lateness_that_with_fewer_late_jobs_is_kept():
    overdue = Job(1, 1, due=-50)
    urgent = Job(1, 2, due=3)
    other = Job(1, 2, due=9)
    progress = Progress(Instance.from_jobs(1, [overdue, urgent, other]))
    assert progress.offer([[overdue], [other], [urgent]])
    assert progress.offer([[overdue], [urgent], [other]])
    assert not progress.offer([[overdue], [other], [urgent]])
    assert (progress.value, progress.late) == (51, 1)
