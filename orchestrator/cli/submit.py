"""`batchlab submit`."""

from typing import Annotated

import typer

from batchlab.basics.errors import InputError

from . import options
from .options import option


def submit(
    spec: options.StudyArgument,
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit with sbatch.")] = False,
    ray: Annotated[str | None, option("URL", "Submit to the Ray dashboard at this URL.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the script or what would be sent, and stop.")
    ] = False,
    nodes: Annotated[int | None, option("N", "Slurm: nodes. Default: 1.", min=1)] = None,
    cpus: Annotated[
        int | None, option("N", "Slurm: CPUs on each node. Default: whole nodes.", min=1)
    ] = None,
    memory: Annotated[
        str | None, option("SIZE", "Slurm: memory on each node: 64G.", "--memory", "--mem")
    ] = None,
    time: Annotated[
        str | None, option("LENGTH", "Slurm: time until the job requeues: 12h or 12:00:00.")
    ] = None,
    partition: Annotated[str | None, option("NAME", "Slurm: the partition.")] = None,
    account: Annotated[str | None, option("NAME", "Slurm: the account to charge.")] = None,
    sbatch: Annotated[
        list[str] | None, option("OPTION", "Slurm: any other option, such as qos=long. Repeatable.")
    ] = None,
    remote_results: Annotated[
        str | None, option("FOLDER", "Ray: where the head keeps results. Default: ~/batchlab-jobs.")
    ] = None,
    retry: options.Retry = None,
    results: options.Results = options.DEFAULT_RESULTS,
    overrides: options.Overrides = None,
    where: options.Filters = None,
    instances: options.Instances = None,
) -> None:
    """Hand what is not done yet to a cluster, and return."""
    from ..cluster.handover import ToRay, ToSlurm, hand_over, preview
    from ..cluster.jobs_api import checked_url
    from ..cluster.slurm.caps import within_cap
    from ..cluster.slurm.memory import with_memory
    from ..cluster.slurm.script import Allocation, parse_memory, parse_minutes
    from ..sequence.request import read_request

    if slurm == (ray is not None):
        raise InputError("Give one of --slurm and --ray URL.")
    of_slurm = {
        "--nodes": nodes, "--cpus": cpus, "--memory": memory, "--time": time,
        "--partition": partition, "--account": account, "--sbatch": sbatch,
    }  # fmt: skip
    misplaced = {"--remote-results": remote_results} if slurm else of_slurm
    for flag, value in misplaced.items():
        if value:
            raise InputError(f"{flag} goes with {'--ray' if slurm else '--slurm'}: leave it out.")
    request = read_request(spec, results, overrides, where, instances, retry)
    to: ToRay | ToSlurm
    if ray is not None:
        to = ToRay(checked_url(ray), remote_results or "~/batchlab-jobs")
    else:
        size = None if memory is None else parse_memory(memory)
        minutes = None if time is None else parse_minutes(time)
        asked = Allocation(nodes or 1, cpus, size, minutes, partition, account, sbatch or ())
        settle = with_memory if dry_run else within_cap  # a dry run asks no cluster
        to = ToSlurm(settle(asked, request.tasks[0]))
    if dry_run:
        print(preview(request, to))
    else:
        print(hand_over(request, to))
