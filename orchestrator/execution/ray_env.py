"""The environment in which Ray is patient, and contacts no address but its own cluster's."""

import os
import site
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from .temp_folders import tasks_temp

START_SECONDS = 300  # for each of Ray's parts

# For every process that talks to Ray. Some are read when Ray is imported.
_COMMON = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "off",  # `ray start` posts one report even when they are off
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` makes Ray upload the working folder
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # keeps Ray on the address it is given, on Linux too
    "RAY_AUTH_MODE": "token",
    "grpc_proxy": "",  # gRPC looks here before http_proxy and https_proxy, which stay as they are
}
FOR_NODES = {
    "RAY_ADDRESS": None,
    "RAY_worker_niceness": "0",  # at the default of 15, any other program slows the timed tasks
    "RAY_memory_monitor_refresh_ms": "0",  # it kills our workers for other programs' memory
    "RAY_process_group_cleanup_enabled": "0",  # workers stay in the group of the node's lifeline
    "RAY_worker_register_timeout_seconds": str(START_SECONDS),
    "RAY_DASHBOARD_STARTUP_TIMEOUT_S": str(START_SECONDS),
    "RAY_DASHBOARD_SUBPROCESS_MODULE_WAIT_READY_TIMEOUT": str(START_SECONDS),
}
# For a Ray that serves one run, and has none of the agents that these would call.
WITHOUT_AGENTS = {
    "RAY_enable_metrics_collection": "0",
    "RAY_RUNTIME_ENV_HOOK": None,
    "RAY_JOB_CONFIG_JSON_ENV_VAR": None,
}
# On one machine a silent process is stopped or asleep, as a dead one refuses the connection.
ONE_MACHINE = {
    f"RAY_{check}_timeout_ms": str(10**9)
    for check in ("health_check", "grpc_keepalive", "grpc_client_keepalive")
}


@contextmanager
def ray_environment(more: Mapping[str, str | None]) -> Iterator[None]:
    """Set what every Ray process needs, and `more`, for the block. None unsets a variable."""
    users_proxy = user_environment().get("grpc_proxy")
    values = {**_COMMON, "BATCHLAB_GRPC_PROXY": users_proxy, **more}
    before = {name: os.environ.get(name) for name in values}
    _assign(values)
    try:
        yield
    finally:
        _assign(before)


def user_environment() -> dict[str, str]:
    """This process's variables, with the user's own home and proxy in place of Ray's."""
    environment = dict(os.environ)
    if environment.get("grpc_proxy") == "":
        del environment["grpc_proxy"]
    for name in "HOME", "grpc_proxy":
        users_value = environment.get(f"BATCHLAB_{name.upper()}")
        if users_value:
            environment[name] = users_value
    return environment


def real_home() -> str:
    """The user's home, also inside Ray's processes."""
    return os.environ.get("BATCHLAB_HOME") or str(Path.home())


def private_home(home: Path) -> dict[str, str]:
    """Prepare a `home` for Ray's own processes, and return the variables that they need.

    A head node asks the clouds' metadata addresses where it runs, unless its home holds the
    launcher's configuration. Tasks get the real home back from `user_environment`.
    """
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    (home / "ray_bootstrap_config.yaml").write_bytes(b"{}\n")
    return {
        "HOME": str(home),
        "BATCHLAB_HOME": real_home(),
        # Packages installed with `pip --user` are found through the home, too.
        "PYTHONUSERBASE": os.environ.get("PYTHONUSERBASE") or site.getuserbase(),
        "TMPDIR": tasks_temp(),
    }


def _assign(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
