"""All that a Ray job needs from this machine, as one zip file."""

import io
import zipfile
from dataclasses import replace

from batchlab.cluster.job_tasks import TASKS_FILE, JobTasks, seal_of
from batchlab.cluster.jobs_api import PACKAGE_BYTES
from batchlab.models.errors import InputError


def bundle(submitted: JobTasks) -> tuple[bytes, str]:
    """The zip file, and the seal of the tasks in it."""
    sources = {task.source.name: task.source for task in submitted.tasks}
    portable = {name: source.portable() for name, source in sources.items()}
    tasks = [replace(task, source=portable[task.source.name]) for task in submitted.tasks]
    packed, buffer = replace(submitted, tasks=tasks).packed(), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(TASKS_FILE, packed)
    if (size := buffer.tell()) >= PACKAGE_BYTES:
        raise InputError(
            f"The instance files take {size / 2**20:.0f} MiB compressed, and Ray accepts "
            f"{PACKAGE_BYTES >> 20} MiB with a job. Submit them in parts with --where, or copy "
            "them to the head and give `batchlab run --address auto` there."
        )
    return buffer.getvalue(), seal_of(packed)
