"""`batchlab cancel`."""

from . import options


def cancel(folder: options.FolderArgument) -> None:
    """Stop a submitted job. Its finished tasks are kept, and submitting again goes on."""
    from ..cluster.ray_jobs import RayJob
    from ..cluster.submission import submitted_job

    with submitted_job(folder) as job:
        if job.is_active():
            job.cancel()
            print(f"Cancelled {job.title}. Finished tasks are kept: submit again to go on.")
        else:
            print(f"{job.title} has ended already.")
        if isinstance(job, RayJob):
            print(job.fetch(folder))
