"""The process that runs a submitted job's tasks: `python -m ... FOLDER CHECKSUM ADDRESS`.

It writes the journal alone. SQLite is unsafe on a shared file system, so MLflow is filled later.
"""

import sys
from pathlib import Path

from batchlab.basics.errors import BatchlabError
from batchlab.basics.wording import say

from ..execution.interruption import Interruption
from ..execution.resources import Placement
from ..sequence.request import Request
from ..sequence.steps import complete
from .job_tasks import TASKS_FILE, read_job_tasks


def drive(tasks_file: Path, checksum: str, folder: Path, address: str) -> int:
    """Return the exit code."""
    interruption = Interruption()
    interruption.listen()
    try:
        job = read_job_tasks(tasks_file, checksum)
        request = Request(job.name, folder, job.tasks, submitted_after=job.earlier)
        code, _ = complete(request, Placement(address=address), interruption)
        return code
    except KeyboardInterrupt:
        say("Stopped. Finished tasks are saved.")
        return 130
    except (BatchlabError, OSError) as error:
        say(f"error: {error}")
        return 1


def main(folder: str, checksum: str, address: str) -> int:
    return drive(Path(folder, TASKS_FILE), checksum, Path(folder), address)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
