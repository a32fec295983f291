"""Hold the solvers' bounds against enumeration, on small instances with large numbers.

    python -m benchmarks.false_proofs [--runs N] [--first-seed N] [--solvers NAME ...] [--as-own]

It fails on any false bound or error, and prints the share of runs that end with a proof.
`--as-own` builds each model of the instance's own numbers, as a user's model would be.
"""

import argparse
import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from random import Random
from typing import NamedTuple

from batchlab.basics.errors import BatchlabError
from batchlab.models.catalog import MODELS, SOLVERS, ModelChoice, SolverChoice
from batchlab.models.methods import run_method
from batchlab.models.problem.features import Features
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress, Update
from batchlab.models.solvers.solving import solve_formulation
from tests.enumeration import optimum

FORMULATIONS = [name for name, entry in MODELS.items() if entry.may_formulate]
EXPONENTS = range(3, 10)  # a run's times are at most 10 to this power
TIMESTAMP = 1_700_000_000
SECONDS = 20

Draw = Callable[[Random, int], int]  # a time, given the longest that it may be


def uniform(random: Random, longest: int) -> int:
    return random.randint(1, longest)


def nearly_equal(random: Random, longest: int) -> int:
    return longest - random.randint(0, 3)


def nearly_multiples(random: Random, longest: int) -> int:
    """Sums of these are nearly equal in many ways. Most false proofs were seen on them."""
    return longest // 4 * random.randint(1, 4) - random.randint(0, random.choice([2, 99]))


def mixed_magnitudes(random: Random, longest: int) -> int:
    return random.choice([nearly_multiples, uniform])(random, random.choice([400, longest]))


def whole_minutes(random: Random, longest: int) -> int:
    return 60 * random.randint(1, longest // 60)


def few_steps(random: Random, longest: int) -> int:
    return longest // 20 * random.randint(1, 20)


TIMES: list[Draw] = [
    *(uniform, nearly_equal, mixed_magnitudes, whole_minutes, few_steps),
    *[nearly_multiples] * 3,
]


class Run(NamedTuple):
    """All that a seed decides."""

    exponent: int
    instance: Instance
    model: ModelChoice
    solver: SolverChoice
    solver_seed: int | None


def draw_run(seed: int, solvers: list[str]) -> Run:
    random = Random(seed)
    name = random.choice(FORMULATIONS)
    exponent = random.choice(EXPONENTS)
    longest = random.randint(max(400, 10 ** (exponent - 1)), 10**exponent)
    jobs = random.randint(4, 5 if name == "milp1" else 7)
    instance = draw_instance(random, jobs, longest, draw_features(random, name))
    start = ModelChoice("bestfit", "bestfit") if random.random() < 0.2 else None
    solver = random.choice(solvers)
    solver_seed = random.choice([None, random.randint(1, 99)])
    model = ModelChoice(name, name, start=start)
    return Run(exponent, instance, model, SolverChoice(solver, solver), solver_seed)


def draw_features(random: Random, model: str) -> Features:
    handled = random.choice(sorted(map(sorted, MODELS[model].handles)))
    chances = {"machines": 0.7, "families": 0.3, "release": 0.6, "due": 0.6}
    return frozenset(feature for feature in handled if random.random() < chances.get(feature, 0))


def draw_instance(random: Random, jobs: int, longest: int, features: Features) -> Instance:
    draw_time = random.choice(TIMES)
    capacity, sizes = draw_sizes(random, jobs)
    dates = draw_dates(random, jobs, longest, draw_time)
    return Instance.from_arrays(
        capacity,
        sizes,
        [draw_time(random, longest) for _ in range(jobs)],
        machines=random.choice([2, 2, 3]) if "machines" in features else 1,
        families=[random.randint(1, 2) for _ in range(jobs)] if "families" in features else None,
        releases=dates if "release" in features else None,
        dues=dates if "due" in features else None,
    )


def draw_sizes(random: Random, jobs: int) -> tuple[int, list[int]]:
    """The capacity too. A fifth are large, and half of those miss a full batch by a unit or two."""
    capacity = random.randint(3, 5)
    sizes = [random.randint(1, capacity) for _ in range(jobs)]
    if random.random() < 0.8:
        return capacity, sizes
    unit = int(10 ** random.uniform(2, 8.3))
    noise = random.choice([0, 1])
    return capacity * unit, [
        min(capacity * unit, size * unit + random.randint(-noise, noise)) for size in sizes
    ]


def draw_dates(random: Random, jobs: int, longest: int, draw_time: Draw) -> list[int]:
    """From 0 or as timestamps, on the times' grid or off it, and some after a long gap."""
    origin = random.choice([0, TIMESTAMP])
    draw_date = random.choice([draw_time, draw_time, uniform])
    gap = random.choice([0, 0, 0, 10**8])
    return [origin + draw_date(random, longest) + random.choice([0, gap]) for _ in range(jobs)]


def outcome_of(run: Run, as_own: bool) -> tuple[str, str]:
    """One of "proved", "unproved", "false" and "error", and what there is to say."""
    bounds = []

    def listen(update: Update) -> None:
        if update.get("whole_bound") is not None:
            bounds.append(update["whole_bound"] or 0)

    progress = Progress(run.instance, time.monotonic() + SECONDS, listen)
    try:
        solve(run, progress, as_own)
    except BatchlabError as error:
        return "error", str(error)
    best = optimum(run.instance)
    if max(bounds, default=best) > best:
        return "false", f"the bound is {max(bounds)}, and the optimum {best}"
    if progress.schedule is None:
        return "error", progress.facts.get("message", "no schedule")
    return "proved" if progress.proved else "unproved", ""


def solve(run: Run, progress: Progress, as_own: bool) -> None:
    if not as_own:
        run_method(progress, run.model, run.solver, seed=run.solver_seed)
        return
    module = import_module(f"batchlab.models.{MODELS[run.model.name].module}")
    formulation = module.build(run.instance)
    solve_formulation(formulation, progress, run.solver, "own", False, 1, run.solver_seed)


@contextmanager
def without_logs() -> Iterator[None]:
    """HiGHS writes past Python."""
    sys.stdout.flush()
    terminal = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(terminal, 1)
        os.close(terminal)


def print_shares(rows: dict[str, Counter[str]]) -> None:
    print(f"{'':20}{'runs':>6}{'proved':>8}{'false':>7}{'errors':>8}")
    for title, seen in rows.items():
        share = seen["proved"] / max(1, seen.total())
        print(f"{title:20}{seen.total():6}{share:8.1%}{seen['false']:7}{seen['error']:8}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["cbc", "highs"])
    parser.add_argument("--as-own", action="store_true")
    given = parser.parse_args()
    magnitudes = {exponent: f"times up to 1e{exponent}" for exponent in EXPONENTS}
    titles = *magnitudes.values(), *FORMULATIONS, *given.solvers, "all"
    rows: dict[str, Counter[str]] = {title: Counter() for title in titles}
    for seed in range(given.first_seed, given.first_seed + given.runs):
        run = draw_run(seed, given.solvers)
        with without_logs():
            outcome, remark = outcome_of(run, given.as_own)
        if remark:
            print(f"seed {seed}, {run.model.name} on {run.solver.name}, {outcome}: {remark}")
        for title in magnitudes[run.exponent], run.model.name, run.solver.name, "all":
            rows[title][outcome] += 1
    print_shares(rows)
    return 1 if rows["all"]["false"] or rows["all"]["error"] else 0


if __name__ == "__main__":
    sys.exit(main())
