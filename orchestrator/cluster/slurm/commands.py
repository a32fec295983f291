"""Calls to Slurm's own commands."""

import os
import re
import subprocess
import sys

from batchlab.basics.errors import BatchlabError

_ANSWER_SECONDS = 120
# The shell's variables that filter listings, describe an outer job, or would change what ours is.
# Those that say where Slurm is stay, and so do defaults such as SBATCH_ACCOUNT: options beat them.
# SLURM_HINT is such a default too, unless an outer job has set it.
_MEDDLING = re.compile(
    r"(SQUEUE|SACCT|SCANCEL|SCONTROL|SRUN|SLURMD|PMIX?)_|SLURM_(?!CONF|JWT|SACK)"
    r"|SBATCH_(ARRAY_INX|ERROR|EXCLUSIVE|MEM_PER_.*|WAIT)$"
)


def slurm(*command: str) -> str:
    """Return what the command prints. A job inherits the environment that `sbatch` gets here."""
    environment = {name: value for name, value in os.environ.items() if not _meddles(name)}
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=environment,
            encoding=sys.getfilesystemencoding(),  # paths come back as they were given
            errors="surrogateescape",
            timeout=_ANSWER_SECONDS,
        )
    except FileNotFoundError:
        raise BatchlabError(
            f"There is no {command[0]} here. Give this command on the Slurm cluster's login node."
        ) from None
    except subprocess.TimeoutExpired:
        raise BatchlabError(f"{command[0]} did not answer. Check Slurm with `squeue`.") from None
    if done.returncode:
        raise BatchlabError(f"{command[0]} failed: {(done.stderr or done.stdout).strip()}")
    return done.stdout


def cluster_options(clusters: str | None = None) -> list[str]:
    """The option that leads a command to these clusters, or else to the shell's."""
    clusters = clusters or os.environ.get("SLURM_CLUSTERS")
    return [f"--clusters={clusters}"] if clusters else []


def _meddles(variable: str) -> bool:
    if variable == "SLURM_HINT":
        return "SLURM_JOB_ID" in os.environ
    return bool(_MEDDLING.match(variable))
