"""Fits a job to the site's cap on memory, and says what that changed.

What batchlab chose by default gives way to the cap. What the user asked for is never cut.
"""

import math
from dataclasses import replace

from batchlab.basics.errors import InputError
from batchlab.basics.wording import gigabytes, say

from ...execution.resources import small_share
from ...spec.task import Task
from .memory import share, with_memory, with_shells_memory
from .script import Allocation, is_memory_option, memory_text, parse_memory
from .site import MemoryCap, has_nodes_for, memory_cap


def within_cap(asked: Allocation, task: Task) -> Allocation:
    """The allocation with its memory settled, as this site can grant it."""
    is_default = not with_shells_memory(asked).names_memory
    allocation = with_memory(asked, task)
    cap = memory_cap(allocation)
    if cap is None:
        return allocation
    if allocation.memory == 0 and not allocation.extra_memory:
        return _all_that_is_allowed(allocation, task, cap)
    if allocation.cpus is None:
        _check_whole_nodes(allocation, cap)
        return allocation
    allowed = cap.size * allocation.cpus if cap.per_cpu else cap.size
    wanted = _memory_on_node(allocation)
    if wanted <= allowed:
        return allocation
    if cap.per_cpu and _can_add_cpus(allocation, cap):
        _tell_of_added_cpus(allocation, cap, allowed)
        return allocation
    if not is_default:
        raise _too_much(cap, f"{memory_text(wanted)} on a node", memory_text(allowed))
    return _lowered(allocation, task, cap, allowed)


def _all_that_is_allowed(allocation: Allocation, task: Task, cap: MemoryCap) -> Allocation:
    """--mem=0 means all that a node has, and Slurm will not start that above the cap."""
    if cap.per_cpu:
        option = f"--mem-per-cpu={memory_text(cap.size)}"
        capped = replace(allocation, memory=None, extra=[*allocation.extra, option])
    else:
        capped = replace(allocation, memory=cap.size)
    if not has_nodes_for(capped):  # they have less than the cap
        return allocation
    say(f"{cap}, so the job asks for that, and not for all of a node's.")
    if allocation.cpus is None and cap.node_cpus:
        _warn_of_crowded_nodes(task, cap)
    return capped


def _warn_of_crowded_nodes(task: Task, cap: MemoryCap) -> None:
    """Only a warning, since the nodes that the job gets may have fewer CPUs."""
    memory = cap.size * cap.node_cpus if cap.per_cpu else cap.size
    problem = _shortage(Allocation(cpus=cap.node_cpus, memory=memory), task)
    if problem:
        say(f"warning: on a node of {cap.node_cpus} CPUs, {problem} Take fewer with --cpus.")


def _shortage(allocation: Allocation, task: Task) -> str | None:
    """A sentence, if the memory is too little for the tasks that run at once."""
    assert allocation.cpus and allocation.memory
    workers = max(1, allocation.cpus // task.threads)
    if task.memory_limit and workers * task.memory_limit > allocation.memory:
        return (
            f"{workers} task(s) with a memory_limit of {gigabytes(task.memory_limit)} do not fit."
        )
    return small_share(share(allocation, task) or 0, task)


def _check_whole_nodes(allocation: Allocation, cap: MemoryCap) -> None:
    """There are no more CPUs to add, and Slurm would cut --mem-per-cpu without a word."""
    asked = _memory_per_cpu(allocation) if cap.per_cpu else _memory_on_node(allocation)
    if asked > cap.size:
        raise _too_much(cap, memory_text(asked), memory_text(cap.size))


def _can_add_cpus(allocation: Allocation, cap: MemoryCap) -> bool:
    others = [option for option in allocation.extra if not is_memory_option(option)]
    larger = replace(
        allocation,
        cpus=_cpus_for_memory(allocation, cap),
        memory=_memory_on_node(allocation),
        extra=others,
    )
    return has_nodes_for(larger)


def _tell_of_added_cpus(allocation: Allocation, cap: MemoryCap, allowed: int) -> None:
    say(
        f"{cap}. For the job's {memory_text(_memory_on_node(allocation))}, Slurm will reserve "
        f"{_cpus_for_memory(allocation, cap)} CPUs on each node, of which tasks use "
        f"{allocation.cpus}. With --memory {memory_text(allowed)} it adds none."
    )


def _lowered(allocation: Allocation, task: Task, cap: MemoryCap, allowed: int) -> Allocation:
    lowered = replace(allocation, memory=allowed)
    problem = _shortage(lowered, task)
    if problem:
        raise InputError(
            f"Nothing was submitted. {cap}, so {problem} "
            "Lower --cpus or the memory_limit, or choose another --partition."
        )
    for_each = task.memory_limit or share(lowered, task) or 0
    say(
        f"{cap}, so the job asks for {memory_text(allowed)}, and each task gets "
        f"{gigabytes(for_each)}. For more, lower --cpus."
    )
    return lowered


def _too_much(cap: MemoryCap, asked: str, allowed: str) -> InputError:
    return InputError(
        f"Nothing was submitted. {cap}, and cannot give this job {asked}. "
        f"Ask for at most {allowed}, or choose another --partition."
    )


def _cpus_for_memory(allocation: Allocation, cap: MemoryCap) -> int:
    """Slurm raises a job's CPUs until each has no more memory than the cap."""
    return math.ceil(_memory_on_node(allocation) / cap.size)


def _memory_on_node(allocation: Allocation) -> int:
    """0 if only Slurm knows."""
    passed_on = allocation.passed_on("--mem")
    if passed_on:
        return parse_memory(passed_on)
    return allocation.memory or _memory_per_cpu(allocation) * (allocation.cpus or 0)


def _memory_per_cpu(allocation: Allocation) -> int:
    return parse_memory(allocation.passed_on("--mem-per-cpu") or "0")
