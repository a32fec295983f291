"""Fill an experiment's folder as `run` does, in this process."""

from pathlib import Path

from batchlab.orchestrator.execution.actor import Actor
from batchlab.orchestrator.results.writer import open_writer
from batchlab.orchestrator.sequence.request import read_request
from batchlab.orchestrator.sequence.steps import plan


def fill(spec, *arguments, **changes):
    """The arguments are those of `read_request`; `changes` go into every record."""
    request, actor = read_request(spec, Path("results"), *arguments), Actor(".")
    with actor._sandbox, open_writer(request.folder, request.name) as writer:
        for task in plan(request, writer, None).todo:
            answer = actor.solve_some([task], 10**10)
            while not isinstance(answer, list):  # a kernel is being compiled
                answer = actor.go_on()
            [outcome] = answer
            assert outcome.record.status in ("optimal", "feasible"), outcome.record.message
            for name, value in changes.items():
                setattr(outcome.record, name, value)
            writer.add(outcome.record, outcome.log, outcome.schedule)
    return request
