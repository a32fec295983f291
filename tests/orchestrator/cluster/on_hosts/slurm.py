"""A real Slurm on test hosts: a controller on the login host, and two nodes of two CPUs.

Like many sites, the usual one gives little memory by default and keeps its nodes private.
"""

import re
import time

from tests.orchestrator.cluster.on_hosts.hosts import SHARED, USER, wait_for

_CONFIGURATION = """
ClusterName=test
SlurmctldHost=login
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
MessageTimeout=60
MinJobAge=3600
ReturnToService=2
StateSaveLocation=/tmp/slurm-state
SlurmdSpoolDir=/tmp/slurm-spool
SlurmctldPidFile=/tmp/slurmctld.pid
SlurmdPidFile=/tmp/slurmd.pid
"""
_USUAL_SITE = """
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=256
PrivateData=nodes
NodeName=node[1-2] CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES PriorityTier=1 GraceTime=120
PartitionName=urgent Nodes=ALL PriorityTier=2
"""


class Slurm:
    def __init__(self, network, site=_USUAL_SITE):
        self.shared = network.shared
        self.login, *self.nodes = (network.add(name) for name in ("login", "node1", "node2"))
        (self.shared / "slurm.conf").write_text(_CONFIGURATION + site)
        for host in network.hosts:
            host.environment["SLURM_CONF"] = f"{SHARED}/slurm.conf"
        self.login.start("slurmctld", "-D", log="slurmctld.log")
        for node in self.nodes:
            node.start("slurmd", "-D", log="slurmd.log")
        wait_for(lambda: self._idle_nodes() == 2, "Slurm's nodes")

    def _idle_nodes(self):
        states = self.login.run("sinfo", "-Nh", "-p", "main", "-o", "%t", expect=None).stdout
        return states.split().count("idle")

    def clear(self):
        for user in "root", USER:
            self.login.run("scancel", f"--user={user}")
        wait_for(lambda: not self.login.run("squeue", "-h").stdout, "an empty queue")
        assert [node.attempts_to_leave() for node in self.nodes] == [0, 0]

    def field(self, job, name):
        shown = self.login.run("scontrol", "show", "job", job).stdout
        return re.search(rf"\b{name}=(\S*)", shown)[1]

    def wait_for_end(self, job):
        def ended():
            state = self.field(job, "JobState")
            return state not in ("PENDING", "RUNNING", "COMPLETING") and state

        return wait_for(ended, f"the end of job {job}")

    def release(self, job):
        """Slurm keeps a requeued job waiting for two minutes; tests need not."""
        wait_for(lambda: self.field(job, "JobState") == "PENDING", f"job {job} to be requeued")
        time.sleep(3)  # a node refuses a job that comes back in the second in which it ended
        self.login.run("scontrol", "update", f"JobId={job}", "StartTime=now", "TimeLimit=60")
