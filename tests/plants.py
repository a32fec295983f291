"""Seeded small plants, and their optima by enumeration. It shares no code with the models."""

from functools import cache
from itertools import combinations, permutations, product
from random import Random

from batchlab import InputError, Instance, Job, Machine, Plant, Setups

RULES = (
    "machines", "families", "release", "priority", "eligible", "max_duration",
    "capacities", "setups", "shifts", "available", "down", "unattended",
)  # fmt: skip
TERMS = (
    "makespan", "lateness", "tardiness", "late_jobs", "completion", "machine_time", "setup_cost",
)  # fmt: skip
WEEK = 20
LAST_START = 400


def small_plant(seed, rules=None, terms=None, jobs=5):
    """Without `rules` or `terms`, it has a random mix of them. Each job fits by itself."""
    random = Random(seed)
    while True:
        chosen = [rule for rule in RULES if random.random() < 0.5] if rules is None else rules
        names = terms or random.sample(TERMS, random.choice([1, 1, 2, 3, 7]))
        weights = {name: random.choice([1, 1, 3, 20]) for name in names}
        try:
            return _drawn(random, set(chosen), weights, jobs)
        except InputError as error:
            assert "No plan exists" in str(error)


def _drawn(random, rules, weights, count):
    machines = random.randint(2, 3) if rules & {"machines", "eligible", "capacities"} else 1
    families = 3 if rules & {"families", "setups"} or "setup_cost" in weights else 1
    jobs = []
    for _ in range(count):
        time = random.randint(1, 6)
        job = Job(
            random.randint(1, 5),
            time,
            family=random.randrange(families),
            release=random.randint(0, 9) * ("release" in rules),
            due=random.randint(1, 16),
            priority=random.randint(0, 4) if "priority" in rules else 1,
            max_duration=random.choice([0, time, time + 2]) * ("max_duration" in rules),
            eligible=random.sample(range(machines), random.randint(0, 2) * ("eligible" in rules)),
        )
        jobs.append(random.choice(jobs) if jobs and random.random() < 0.15 else job)
    plant = None
    if rules & set(RULES[6:]) or "setup_cost" in weights:
        plant = Plant(
            tuple(_machine(random, rules, number) for number in range(machines)),
            _setups(random, 4) if "setups" in rules else Setups(),
            _setups(random, 6),
        )
    return Instance.from_jobs(8, jobs, machines, plant=plant, objective=weights)


def _machine(random, rules, number):
    def intervals(latest, longest):
        starts = [random.randint(0, latest) for _ in range(random.randint(1, 3))]
        return tuple((start, start + random.randint(1, longest)) for start in sorted(starts))

    has_shifts = "shifts" in rules or rules & set(RULES[8:]) == {"unattended"}
    return Machine(
        name=f"F{number + 1}",
        capacity=random.randint(4, 9) if "capacities" in rules else 8,
        family=random.choice([None, 0, 1, 7]),
        shifts=intervals(WEEK - 1, 14) if has_shifts else (),
        period=WEEK * has_shifts,
        available=intervals(30, 18) if "available" in rules else None,
        down=intervals(25, 5) if "down" in rules else (),
        unattended="unattended" in rules and random.random() < 0.8,
    )


def _setups(random, largest):
    if random.random() < 0.3:
        return Setups(each_change=random.randint(1, largest))
    return Setups({pair: random.randint(0, largest) for pair in product([0, 1, 2, 7], range(3))})


def _between(setups, before, after):
    if before is None:
        return 0
    return setups.listed.get((before, after), setups.each_change * (before != after))


@cache
def _first_start(machine, free, ready, setup, time):
    """Try one moment after another."""
    intervals = list(machine.available or ())
    for week, (start, end) in product(range(-1, LAST_START // WEEK + 1), machine.shifts):
        intervals.append((start + week * WEEK, end + week * WEEK))
    if machine.available is None and not machine.shifts:
        intervals = [(0, 2 * LAST_START)]
    for start in range(max(free + setup, ready), LAST_START):
        begin = start - setup
        end = start + time
        is_open = any(
            first <= begin and start < last and (machine.unattended or end <= last)
            for first, last in intervals
        )
        if is_open and not any(first < end and begin < last for first, last in machine.down):
            return start
    return None


def value_of(instance, machines):
    """Of each machine's batches in order. None if they break a rule."""
    plant = instance.plant or Plant((Machine("", instance.capacity),) * instance.machines)
    ends = []
    work = costs = 0
    for number, (machine, batches) in enumerate(zip(plant.machines, machines, strict=True)):
        free = 0
        family = machine.family
        for batch in batches:
            time = max(job.time for job in batch)
            if sum(job.size for job in batch) > machine.capacity:
                return None
            for job in batch:
                is_barred = job.eligible and number not in job.eligible
                if is_barred or job.family != batch[0].family or 0 < job.max_duration < time:
                    return None
            setup = _between(plant.setup_times, family, batch[0].family)
            start = _first_start(machine, free, max(job.release for job in batch), setup, time)
            if start is None:
                return None
            costs += _between(plant.setup_costs, family, batch[0].family)
            work += time
            family = batch[0].family
            free = start + time
            ends += [(job, free) for job in batch]
    terms = {
        "makespan": max(end for _, end in ends),
        "lateness": max(end - job.due for job, end in ends),
        "tardiness": sum(job.priority * max(0, end - job.due) for job, end in ends),
        "late_jobs": sum(job.priority for job, end in ends if end > job.due),
        "completion": sum(job.priority * end for job, end in ends),
        "machine_time": work,
        "setup_cost": costs,
    }
    weights = (part.partition("=") for part in instance.objective.split(","))
    return sum(int(weight or 1) * terms[name] for name, _, weight in weights)


def _partitions(jobs, capacity):
    if not jobs:
        yield []
        return
    first, *others = jobs
    for size in range(len(jobs)):
        for chosen in combinations(range(len(others)), size):
            batch = [first, *(others[index] for index in chosen)]
            rest = [job for index, job in enumerate(others) if index not in chosen]
            if len({job.family for job in batch}) == 1 and sum(j.size for j in batch) <= capacity:
                yield from ([batch, *more] for more in _partitions(rest, capacity))


def all_plans(instance):
    """Every order of every packing, cut into machines in every way."""
    cuts = instance.machines - 1
    for batches in _partitions(instance.expand(), instance.capacity):
        for order in permutations(batches):
            for places in combinations(range(len(order) + cuts), cuts):
                edges = [0, *(place - index for index, place in enumerate(places)), len(order)]
                yield [order[edges[m] : edges[m + 1]] for m in range(instance.machines)]


def optimum(instance):
    """None if no plan exists."""
    values = (value_of(instance, plan) for plan in all_plans(instance))
    return min((value for value in values if value is not None), default=None)
