"""`batchlab fetch`."""

from typing import Annotated

from . import options
from .options import option


def fetch(
    folder: options.FolderArgument,
    ray: Annotated[str | None, option("URL", "The cluster's URL, if it has changed.")] = None,
) -> None:
    """Bring a Ray job's results here, during the run or after it."""
    from ..cluster.jobs_api import checked_url
    from ..cluster.ray_jobs import RayJob
    from ..cluster.submission import submitted_job

    with submitted_job(folder) as job:
        if ray and isinstance(job, RayJob):
            job.url = checked_url(ray)
        outcome = job.fetch(folder)
    print(outcome)
