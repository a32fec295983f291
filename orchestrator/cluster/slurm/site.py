"""What a site's Slurm says of its limits. A site may keep any of it private."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from batchlab.basics.errors import BatchlabError

from ...execution.slurm_grant import MEBIBYTE
from .commands import cluster_options, slurm
from .script import Allocation, memory_text, sbatch_options

Fields = dict[str, str]


class MemoryCap(NamedTuple):
    """The most memory that a job may ask for."""

    size: int  # bytes
    per_cpu: bool  # or else per node
    partition: str  # empty if the site hides it
    node_cpus: int  # the partition's mean, or 0

    def __str__(self) -> str:
        place = f"The partition {self.partition}" if self.partition else "This Slurm"
        unit, setting = ("CPU", "MaxMemPerCPU") if self.per_cpu else ("node", "MaxMemPerNode")
        return f"{place} allows {memory_text(self.size)} of memory for each {unit} ({setting})"


def memory_cap(allocation: Allocation) -> MemoryCap | None:
    """Of several partitions the most generous, since the job may run in any."""
    configuration = _fields(_show(allocation, "config").replace(" ", ""))
    caps = []
    for partition in _partitions(allocation) or [{}]:
        cap = _cap(partition, partition) or _cap(configuration, partition)
        if cap is None:
            return None
        caps.append(cap)
    return max(caps, key=lambda cap: (cap.per_cpu, cap.size))


def has_nodes_for(allocation: Allocation) -> bool:
    """Whether any nodes are large enough. Slurm leaves the caps out of this test."""
    options = sbatch_options("test", Path("/"), allocation)
    try:
        slurm("sbatch", "--test-only", *cluster_options(), *options, "--wrap=true")
    except BatchlabError:
        return False
    return True


def configured_memory(node: str) -> int | None:
    """What the node has for jobs. A site that does not count memory may leave it at 1 MiB."""
    try:
        fields = _fields(slurm("scontrol", "show", "node", node))
    except BatchlabError:
        return None
    size = _number(fields, "RealMemory") - _number(fields, "MemSpecLimit")
    return size * MEBIBYTE if size > 1 else None


def _partitions(allocation: Allocation) -> list[Fields]:
    """Those that the job goes to."""
    listed = map(_fields, _show(allocation, "partition").splitlines())
    names = allocation.passed_on("--partition") or allocation.partition
    names = names or os.environ.get("SBATCH_PARTITION")
    if names:
        return [fields for fields in listed if fields.get("PartitionName") in names.split(",")]
    return [fields for fields in listed if fields.get("Default") == "YES"]


def _cap(settings: Fields, partition: Fields) -> MemoryCap | None:
    per_cpu = _number(settings, "MaxMemPerCPU")
    size = per_cpu or _number(settings, "MaxMemPerNode")
    if not size:
        return None
    node_cpus = _number(partition, "TotalCPUs") // max(1, _number(partition, "TotalNodes"))
    return MemoryCap(size * MEBIBYTE, bool(per_cpu), partition.get("PartitionName", ""), node_cpus)


def _show(allocation: Allocation, what: str) -> str:
    clusters = allocation.passed_on("--clusters") or os.environ.get("SBATCH_CLUSTERS")
    try:
        return slurm("scontrol", *cluster_options(clusters), "--all", "--oneliner", "show", what)
    except BatchlabError:
        return ""


def _fields(text: str) -> Fields:
    return dict(re.findall(r"(\w+)=(\S*)", text))


def _number(fields: Fields, name: str) -> int:
    """0 if it is missing or UNLIMITED."""
    value = fields.get(name, "")
    return int(value) if value.isdigit() else 0
