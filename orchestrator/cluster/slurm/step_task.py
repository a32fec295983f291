"""What `srun` runs on each node of a job: a Ray node that lasts until its standard input ends.

It reads the job's particulars and the head's address there, so the token never reaches a command
line or the shared file system. It answers on standard output: "batchlab EVENT NODE DETAIL".
"""

import json
import os
import select
import signal
import sys
from typing import BinaryIO

from batchlab.basics.errors import BatchlabError
from batchlab.basics.wording import say

from ...execution.ray_node import NodeSettings, own_ip, ray_node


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
    if not (line := stdin.readline()):
        return
    job = json.loads(line)
    if job["head"] == os.environ["SLURMD_NODENAME"]:
        settings = NodeSettings(ip=job["head_ip"], token=job["token"])
    elif address := stdin.readline().decode().strip():
        settings = NodeSettings(ip=own_ip(job["head_ip"]), join=address, token=job["token"])
    else:
        return
    with ray_node(settings) as node:
        cpus, memory = settings.resources
        print(f"{os.environ['SLURMD_NODENAME']}: {cpus} CPU(s), {memory / 1e9:.1f} GB")
        _tell("up", node.gcs_address)
        while not (failure := node.failure()):
            if select.select([stdin], [], [], 1)[0] and not stdin.readline():
                return
        say(failure)
        _tell("down")


def _tell(event: str, detail: str = "-") -> None:
    print(f"batchlab {event} {os.environ['SLURMD_NODENAME']} {detail}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
