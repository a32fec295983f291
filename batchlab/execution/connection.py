"""Start a private Ray on loopback, or join a running cluster, and leave nothing behind."""

import logging
import os
import secrets
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from batchlab.execution.head_address import find_head
from batchlab.execution.processes import Lifeline
from batchlab.execution.ray_env import (
    LOOPBACK,
    QUIET,
    RAY_FILES,
    quiet_environment,
    short_temp_folder,
)
from batchlab.execution.temporary_node import has_node, temporary_node
from batchlab.models.errors import InputError

_OBJECT_STORE = 200 * 2**20  # tasks and records are small; the default takes 30% of the memory


@contextmanager
def local_ray(cpus: int) -> Iterator[None]:
    root = short_temp_folder()
    lifeline = Lifeline(root)
    others = psutil.Process().children(recursive=True)
    token = root / "token"
    token.touch(mode=0o600)
    token.write_text(secrets.token_hex(32))
    environment = {**quiet_environment(root / "home"), **LOOPBACK}
    environment |= {"RAY_AUTH_TOKEN_PATH": str(token), "RAY_AUTH_TOKEN": "", "RAY_ADDRESS": ""}
    try:
        with _environment(environment):
            _init(
                root,
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                object_store_memory=_OBJECT_STORE,
                include_dashboard=False,
                _temp_dir=str(root / RAY_FILES),
            )
        yield
    finally:
        started = [p for p in psutil.Process().children(recursive=True) if p not in others]
        _shut_down()
        for process in started:  # Ray's agents, and all of it after an interrupted start
            with suppress(psutil.Error):
                process.kill()
        lifeline.cut()


@contextmanager
def cluster_ray(address: str) -> Iterator[None]:
    with ExitStack() as stack:
        if address != "auto":
            address, is_here = find_head("--address", address)
            if not has_node(address, is_here):
                stack.enter_context(temporary_node(address))
        stack.callback(_shut_down)
        with _environment(QUIET | LOOPBACK), tempfile.TemporaryDirectory() as empty:
            _join(address, Path(empty))
        yield


def _join(address: str, folder: Path) -> None:
    from ray.exceptions import AuthenticationError

    try:
        _init(folder, address=address)
    except AuthenticationError:
        raise InputError(
            f"--address {address}: the cluster refused this client, which lacks its token. "
            "Set RAY_AUTH_TOKEN_PATH to a file that holds the cluster's token."
        ) from None
    except (ConnectionError, RuntimeError, ValueError) as error:
        raise InputError(
            f"--address {address}: could not join a Ray cluster ({error}). "
            "Give its head's HOST:PORT, or use `batchlab submit --ray`."
        ) from None


def _init(folder: Path, **options: Any) -> None:
    """Workers import from the folder that Ray starts in, so it must not be the user's."""
    import ray

    with chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)


def _shut_down() -> None:
    if (ray := sys.modules.get("ray")) and hasattr(ray, "shutdown"):
        ray.shutdown()


@contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
    """Set variables for the length of the block. An empty value unsets one."""

    def assign(values: dict[str, str]) -> None:
        for name, value in values.items():
            if value:
                os.environ[name] = value
            else:
                os.environ.pop(name, None)

    before = {name: os.environ.get(name, "") for name in values}
    assign(values)
    try:
        yield
    finally:
        assign(before)
