"""`batchlab plan`."""

import json

from . import options


def plan(
    spec: options.StudyArgument,
    as_json: options.AsJson = False,
    results: options.Results = options.DEFAULT_RESULTS,
    overrides: options.Overrides = None,
    where: options.Filters = None,
    instances: options.Instances = None,
) -> None:
    """Show what a spec would run. Solve nothing.

    That is its tasks and their memory, how its files are read, and your models' files.
    """
    from batchlab.models.formulations.model_size import most_variables

    from ..execution.resources import Placement
    from ..sequence.contents import contents_of_models
    from ..sequence.own_code import tell_of_changes, warn_of_doubts
    from ..sequence.request import read_request
    from ..sequence.steps import forecast_here, preview, stored_history, warn_of_length

    request = read_request(spec, results, overrides, where, instances)
    tasks = request.tasks
    history = stored_history(request.folder)
    work = preview(request, Placement().local_memory(tasks[0].threads), history)
    own_models = contents_of_models(request, history)
    tell_of_changes(work.todo)
    warn_of_doubts(request, history)
    largest: dict[str, tuple[int, str]] = {}
    for task in tasks:
        variables = most_variables(task.model.name, task.source)
        most_so_far, _ = largest.get(task.model.label, (0, ""))
        if variables > most_so_far:
            largest[task.model.label] = variables, task.source.name
    instance_count = len({task.source.name for task in tasks})
    hours = sum(task.time_limit * task.threads for task in work.todo) / 3600
    warn_of_length(work.todo, Placement().local_workers(tasks[0].threads))
    have_fitted = {record.key for record in work.done if record.status != "memory_limit"}
    unsettled = [task for task in tasks if task.key not in have_fitted] if have_fitted else tasks
    memory = forecast_here(unsettled, Placement())
    if as_json:
        read = (task.source.reading for task in tasks)
        readings = {id(reading): reading for reading in read if reading}  # variants share theirs
        summary = {
            "name": request.name,
            "instances": instance_count,
            "tasks": len(tasks),
            "done": len(work.done),
            "todo": len(work.todo),
            "worst_case_core_hours": hours,
            "largest_models": [
                {"model": label, "variables": variables, "instance": name}
                for label, (variables, name) in largest.items()
            ],
            "memory": memory.to_dict(),
            "readings": [reading.to_dict() for reading in readings.values()],
            "own_models": [vars(contents) for contents in own_models],
        }
        print(json.dumps(summary, indent=2))
        return
    print(f"{request.name}: {instance_count} instances, {len(tasks)} tasks, {len(work.done)} done")
    print(f"Worst case: {hours:,.2f} core hours, at {tasks[0].time_limit:g} s a task")
    for label, (variables, name) in largest.items():
        print(f"Largest {label}: up to {variables:,} variables, on {name}")
    for line in memory.lines():
        print(line)
    for contents in own_models:
        print(*contents.lines(), sep="\n")
