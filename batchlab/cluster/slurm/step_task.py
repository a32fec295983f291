"""What `srun` runs on each node of a job: a Ray node that lasts until its standard input ends.

It reads the job's particulars and the head's address there, so the token never reaches a command
line or the shared file system. It answers on standard output: "batchlab EVENT NODE DETAIL".
"""

import json
import os
import select
import shutil
import signal
import sys
from pathlib import Path
from typing import BinaryIO

from batchlab.execution.ray_env import RAY_FILES, short_temp_folder
from batchlab.execution.ray_node import NodeSettings, RayNode, kill_descendants, own_ip
from batchlab.execution.ray_token import use_token
from batchlab.models.errors import BatchlabError


def main() -> int:
    root = short_temp_folder()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with open(0, "rb", buffering=0) as stdin:
            _serve(stdin, root)
    except KeyboardInterrupt:  # Slurm is ending the step: a cancel, pre-emption or a node's failure
        _tell("ended")
    except (BatchlabError, OSError) as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        return 1
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        kill_descendants()
        shutil.rmtree(root, ignore_errors=True)
    return 0


def _serve(stdin: BinaryIO, root: Path) -> None:
    if not (line := stdin.readline()):
        return
    job = json.loads(line)
    use_token(job["token"], root / "token")
    if job["head"] == os.environ["SLURMD_NODENAME"]:
        settings = NodeSettings(ip=job["head_ip"], temp=root / RAY_FILES)
    elif address := stdin.readline().decode().strip():
        settings = NodeSettings(ip=own_ip(job["head_ip"]), join=address, temp=root / RAY_FILES)
    else:
        return
    node = RayNode(settings, root / "home")
    print(f"{os.environ['SLURMD_NODENAME']}: {node.cpus} CPU(s), {node.memory / 1e9:.1f} GB")
    _tell("up", node.address)
    while not (failure := node.failure()):
        if select.select([stdin], [], [], 1)[0] and not stdin.readline():
            return
    print(failure, file=sys.stderr)
    _tell("down")


def _tell(event: str, detail: str = "-") -> None:
    print(f"batchlab {event} {os.environ['SLURMD_NODENAME']} {detail}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
