"""Calls to Slurm's own commands."""

import subprocess

from batchlab.models.errors import BatchlabError

_ANSWER_SECONDS = 120


def slurm(*command: str) -> str:
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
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
