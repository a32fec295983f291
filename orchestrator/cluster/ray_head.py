"""What Ray's Jobs API runs on the head: `run FOLDER CHECKSUM` or `pack FOLDER SKIP`.

FOLDER is relative to the head's home, unless it is absolute.
"""

import base64
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from ..execution.ray_env import real_home
from .job_tasks import TASKS_FILE
from .transfer import pack

PARCEL = "batchlab-parcel:"
HELPER = "batchlab-helper-"
_KEEP_SECONDS = 600


def main(action: str, folder: str, detail: str) -> int:
    path = Path(real_home(), folder)
    if action == "run":
        from .driver import drive

        return drive(Path(TASKS_FILE).absolute(), detail, path, os.environ["RAY_ADDRESS"])
    _drop_old_parcels()
    parcel = pack(path, skip=int(detail))
    print(PARCEL + base64.b64encode(parcel).decode())
    return 0


def _drop_old_parcels() -> None:
    """A parcel travels as its job's log, and Ray would keep every one on the head's disk."""
    with suppress(OSError):
        own_log = Path("/proc/self/fd/1").readlink()
        for log in own_log.parent.glob(f"job-driver-{HELPER}*.log"):
            if log.stat().st_mtime < time.time() - _KEEP_SECONDS:
                log.unlink()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
