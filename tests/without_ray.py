"""Fill an experiment's folder as `run` does, in this process."""

from pathlib import Path

from batchlab.orchestrator.execution.actor import Actor
from batchlab.orchestrator.results.writer import open_writer
from batchlab.orchestrator.sequence.own_code import keep_study
from batchlab.orchestrator.sequence.request import read_request
from batchlab.orchestrator.sequence.steps import plan


def fill(spec, *arguments, **changes):
    """The arguments are those of `read_request`; `changes` go into every record."""
    request = read_request(spec, Path("results"), *arguments)
    actor = Actor(".")
    with actor._sandbox:
        for record in solve_all(request, actor, **changes):
            assert record.status in ("optimal", "feasible", changes.get("status")), record.message
    return request


def solve_all(request, actor, **changes):
    """Return the new records."""
    records = []
    with open_writer(request.folder, request.name) as writer:
        for task in plan(request, writer, None).todo:
            outcome = solve_one(task, actor)
            for name, value in changes.items():
                setattr(outcome.record, name, value)
            writer.add(outcome.record, outcome.log, outcome.schedule, outcome.reads)
            records.append(outcome.record)
        keep_study(request, writer.history)
    return records


def solve_one(task, actor):
    answer = actor.solve_some([task], 10**10)
    while not isinstance(answer, list):  # a kernel is being compiled
        answer = actor.go_on()
    [outcome] = answer
    return outcome
