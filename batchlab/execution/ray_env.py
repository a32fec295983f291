"""The environment in which Ray contacts no address but its own cluster's."""

import os
import site
import tempfile
from pathlib import Path

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "off",  # `ray start` posts one report even when they are off
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` makes Ray upload the working folder
    "RAY_AUTH_MODE": "token",
    "RAY_worker_niceness": "0",  # at the default of 15, any other program slows the timed tasks
}
# Read when Ray is imported. Despite its name, this is what keeps Ray on loopback on Linux too.
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
# Ray opens its folder to all users, so it gets one inside the private folder with the token.
RAY_FILES = "r"
_LONGEST_TEMP = 20  # a socket's path holds 107 bytes, and Ray needs most of them


def short_temp_folder() -> Path:
    """A private folder for a Ray node's files."""
    temp = tempfile.gettempdir()
    return Path(tempfile.mkdtemp(prefix="bl-", dir=temp if len(temp) <= _LONGEST_TEMP else "/tmp"))


def real_home() -> str:
    return os.environ.get("BATCHLAB_HOME") or str(Path.home())


def quiet_environment(home: Path) -> dict[str, str]:
    """Prepare a private `home` for Ray's own processes, and return the variables that they need.

    A head node asks the clouds' metadata addresses where it runs, unless its home holds the
    launcher's configuration. Tasks get the real home back from `BATCHLAB_HOME`.
    """
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    # Packages installed with `pip --user` are found through the home, too.
    user_base = os.environ.get("PYTHONUSERBASE") or site.getuserbase()
    return {**QUIET, "HOME": str(home), "BATCHLAB_HOME": real_home(), "PYTHONUSERBASE": user_base}
