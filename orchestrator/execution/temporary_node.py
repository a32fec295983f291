"""A driver must sit on a node, so a machine that is none joins as one without CPUs."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from batchlab.basics.errors import InputError

from .processes import Lifeline
from .ray_node import RAY_FILES
from .temp_folders import private_folder


def has_node(address: str, head_is_here: bool) -> bool:
    """Does a node of that cluster run on this machine?"""
    port = address.rpartition(":")[2]
    ending = f":{port}" if head_is_here else f"={address}"
    for process in psutil.process_iter(["name", "cmdline"]):
        if process.info["name"] != "raylet":
            continue
        for word in process.info["cmdline"] or ():
            if word.startswith("--gcs-address=") and word.endswith(ending):
                return True
    return False


@contextmanager
def temporary_node(address: str) -> Iterator[None]:
    """Be a node of that cluster for the length of the block."""
    root = private_folder()
    lifeline = Lifeline(root)
    options = ["--join", address, "--cpus", "0", "--temp", str(root / RAY_FILES)]
    node = subprocess.Popen(
        [sys.executable, "-P", "-m", "batchlab", "node", *options],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        process_group=lifeline.group,
    )
    try:
        if not (node.stdout and node.stdout.readline()):
            raise InputError(f"--address {address}: this machine could not join, as said above.")
        yield
    finally:
        node.terminate()
        with suppress(subprocess.TimeoutExpired):
            node.wait(2)
        lifeline.cut()
        node.wait()
