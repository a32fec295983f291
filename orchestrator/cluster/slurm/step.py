"""Ray across a Slurm job's nodes, as one job step."""

import ipaddress
import json
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import NamedTuple, Self

from batchlab.basics.errors import BatchlabError

from ...execution.ray_env import START_SECONDS
from ...execution.ray_node import own_ip
from .commands import slurm

_START_SECONDS = 3 * START_SECONDS  # the head first, then the others
_STOP_SECONDS = 20


class Event(NamedTuple):
    """What the body of a job waits for."""

    kind: str  # a node is "up" or "down", or the whole step has "ended"
    node: str = ""
    detail: str = ""


class RayStep:
    """Nodes report to `events`. Leaving the block stops them, and nothing else on their hosts."""

    def __init__(self, events: SimpleQueue[Event]) -> None:
        self.head = os.environ["SLURMD_NODENAME"]
        self._events = events
        self._count = int(os.environ["SLURM_JOB_NUM_NODES"])
        options = [
            f"--nodes={self._count}",
            f"--ntasks={self._count}",
            "--ntasks-per-node=1",
            "--cpu-bind=none",  # the one task of a node uses all of the job's CPUs there
            "--kill-on-bad-exit=1",
            "--wait=0",
            "--export=ALL",
            "--mpi=none",
            "--input=all",
        ]
        self._srun = subprocess.Popen(
            [
                "srun",
                *options,
                sys.executable,
                "-P",
                "-m",
                "batchlab.orchestrator.cluster.slurm.step_task",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        Thread(target=self._listen, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        assert self._srun.stdin
        self._srun.stdin.close()
        with suppress(subprocess.TimeoutExpired):  # Slurm ends the step with the job
            self._srun.wait(_STOP_SECONDS)

    def start(self, token: str, cpus: int | None) -> Event:
        """Return the "up" of the last node, with the head's address, or what came instead."""
        job = {"token": token, "head": self.head, "head_ip": self._head_ip(), "cpus": cpus}
        self._send(json.dumps(job))
        deadline = time.monotonic() + _START_SECONDS
        up: list[str] = []
        while len(up) < self._count:
            try:
                event = self._events.get(timeout=max(0, deadline - time.monotonic()))
            except Empty:
                raise BatchlabError(
                    f"After {_START_SECONDS} s Ray is up on {len(up)} of {self._count} nodes "
                    f"({', '.join(up)}). Check that the nodes may connect to each other's ports."
                ) from None
            if event.kind != "up":
                break
            up.append(event.node)
            if event.node == self.head:
                self._send(event.detail)
        return event

    def _head_ip(self) -> str:
        """As the other nodes see it: a node's own name often stands for loopback in /etc/hosts."""
        if self._count > 1:
            for address in self._other_nodes():
                ip = own_ip(address)
                if not ipaddress.ip_address(ip).is_loopback:
                    return ip
        return "127.0.0.1"

    def _other_nodes(self) -> list[str]:
        """Their addresses, or their names where the site keeps those private (`PrivateData`)."""
        nodes = os.environ["SLURM_JOB_NODELIST"]
        try:
            shown = slurm("scontrol", "show", "node", nodes)
        except BatchlabError:
            shown = ""
        addresses = dict(re.findall(r"NodeName=(\S+).*?NodeAddr=(\S+)", shown, re.DOTALL))
        names = slurm("scontrol", "show", "hostnames", nodes).split()
        return [addresses.get(name, name) for name in names if name != self.head]

    def _send(self, line: str) -> None:
        assert self._srun.stdin
        with suppress(BrokenPipeError):  # the step has ended, which `_listen` reports
            self._srun.stdin.write(f"{line}\n".encode())

    def _listen(self) -> None:
        assert self._srun.stdout
        for data in self._srun.stdout:
            line = data.decode(errors="replace").rstrip()
            report = re.fullmatch(r"batchlab (up|down|ended) (\S+) (\S+)", line)
            if report:
                self._events.put(Event(*report.groups()))
            else:
                print(line, flush=True)
        self._events.put(Event("ended"))
