"""`batchlab status`."""

import json
from collections import Counter

import typer

from batchlab.basics.wording import say

from . import options


def status(folder: options.FolderArgument, as_json: options.AsJson = False) -> None:
    """Show progress and failures, during a run or after it."""
    from ..cluster.submission import follow
    from ..results.contradictions import find_contradictions
    from ..results.experiment import JOURNAL, Experiment, open_experiment
    from ..results.lock import holder
    from ..results.misread import misread_warning
    from ..sequence.display import count_statuses
    from ..sequence.verdict import complain, warn_of_short_limit, warn_of_starvation

    job = follow(folder)
    if job and not (folder / JOURNAL).exists():
        experiment = Experiment(folder, folder.name, "", [])
    else:
        experiment = open_experiment(folder)
    waiting = {task.key for task in experiment.pending}
    done = [record for record in experiment.records if record.key not in waiting]
    counts = Counter(record.status for record in done)
    running = holder(folder)
    total = len(done) + len(waiting)
    if as_json:
        failed = (record for record in done if record.status == "error" or record.later_error)
        fields = ("instance", "model", "solver", "message", "log_file", "later_error")
        summary = {
            "name": experiment.name,
            "tasks": total,
            "done": len(done),
            "pending": len(waiting),
            "statuses": counts,
            "running": running,
            "job": job,
            "failures": [{name: getattr(record, name) for name in fields} for record in failed],
            "starved": sum(record.starved for record in done),
            "contradictions": find_contradictions(experiment.records),
            "damaged_lines": experiment.damaged,
        }
        print(json.dumps(summary, indent=2))
    else:
        lines = [f"{experiment.name}: {len(done)} of {total} tasks done", count_statuses(counts)]
        if running:
            lines.append(f"Running: {running}.")
        elif waiting and not job:
            lines.append("Not running. Give the same `batchlab run` command again to go on.")
        if experiment.damaged:
            numbers = ", ".join(map(str, experiment.damaged[:10]))
            lines.append(f"Journal lines cut short or damaged, and passed over: {numbers}.")
        print(*filter(None, [*lines, job]), sep="\n", flush=True)
    if experiment.misread:
        say(f"warning: {misread_warning(experiment.misread)}")
    warn_of_short_limit(done)
    warn_of_starvation(done)
    raise typer.Exit(complain(done, experiment.records))
