"""The reasons for which a job waits that no waiting will remove."""

import re

# Slurm gives this reason at once, and one of the next after its scheduler has seen the job.
UNFIT = "PartitionConfig"
BEYOND_PARTITION = {
    "MaxMemPerLimit": "It asks for more memory than the partition allows: lower --memory",
    "PartitionTimeLimit": "It asks for more time than the partition allows: lower --time",
    "PartitionNodeLimit": "The partition does not allow this number of nodes: change --nodes",
}
_BEYOND_ACCOUNT = re.compile(r"(QOS|Assoc)Max.*Per(Job|Node)")


def advice_for(reason: str) -> str | None:
    """A sentence, unless the job only awaits its turn."""
    if reason in BEYOND_PARTITION:
        return f"{BEYOND_PARTITION[reason]}, or choose another --partition."
    if reason == UNFIT:
        return "It does not suit the partition: see the limits in `scontrol show partition`."
    if _BEYOND_ACCOUNT.match(reason):
        return "It asks for more than your account allows one job: cancel it, and ask for less."
    return None
