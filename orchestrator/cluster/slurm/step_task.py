"""What `srun` runs on each node of a job: a Ray node that lasts until its standard input ends.

It reads the job's particulars and the head's address there, so the token never reaches a command
line or the shared file system. It answers on standard output: "batchlab EVENT NODE DETAIL".
"""

import json
import os
import select
import signal
import sys
from dataclasses import replace
from typing import BinaryIO

from batchlab.basics.errors import BatchlabError
from batchlab.basics.wording import say

from ...execution.ray_node import NodeSettings, own_ip, ray_node
from ...execution.resources import usable_cpus, usable_memory
from ...execution.slurm_grant import granted_memory
from .site import configured_memory


def main() -> int:
    """Return the exit code."""
    signal.signal(signal.SIGTERM, _end)
    try:
        with open(0, "rb", buffering=0) as stdin:
            _serve(stdin)
    except KeyboardInterrupt:
        pass
    except (BatchlabError, OSError) as error:
        say(f"error: {error}")
        return 1
    return 0


def _end(*_: object) -> None:
    """Slurm is ending the step: a cancel, pre-emption or a node's failure."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _tell("ended")
    raise KeyboardInterrupt


def _serve(stdin: BinaryIO) -> None:
    settings = _read_settings(stdin)
    if settings is None:
        return
    with ray_node(settings) as node:
        cpus, memory = settings.resources
        print(f"{os.environ['SLURMD_NODENAME']}: {cpus} CPU(s), {memory / 1e9:.1f} GB")
        _tell("up", node.gcs_address)
        while True:
            failure = node.failure()
            if failure:
                say(failure)
                _tell("down")
                return
            if _ends_within_a_second(stdin):
                return


def _read_settings(stdin: BinaryIO) -> NodeSettings | None:
    """None if the input ends before this node can start."""
    line = stdin.readline()
    if not line:
        return None
    job = json.loads(line)
    head = NodeSettings(
        ip=job["head_ip"], token=job["token"], cpus=_cpus(job["cpus"]), memory=_memory()
    )
    if job["head"] == os.environ["SLURMD_NODENAME"]:
        return head
    head_address = stdin.readline().decode().strip()
    if not head_address:
        return None
    return replace(head, ip=own_ip(job["head_ip"]), join=head_address)


def _cpus(asked: int | None) -> int:
    return min(asked, usable_cpus()) if asked else usable_cpus()


def _memory() -> int:
    """A site that does not share out memory sets no limit, but may say what the node has."""
    granted = granted_memory() or configured_memory(os.environ["SLURMD_NODENAME"])
    return min(granted, usable_memory()) if granted else usable_memory()


def _ends_within_a_second(stdin: BinaryIO) -> bool:
    readable, _, _ = select.select([stdin], [], [], 1)
    return bool(readable) and not stdin.readline()


def _tell(event: str, detail: str = "-") -> None:
    print(f"batchlab {event} {os.environ['SLURMD_NODENAME']} {detail}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
