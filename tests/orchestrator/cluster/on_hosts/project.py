"""A user's experiment on the tests' Slurm."""

import re
from pathlib import Path

from tests.orchestrator.cluster.on_hosts.grid import write_grid
from tests.orchestrator.cluster.on_hosts.hosts import SHARED, give_to_user, wait_for


class Project:
    """A user's folder on the shared file system, with the gate closed."""

    def __init__(self, slurm, name):
        self.slurm = slurm
        self.cwd = Path(SHARED, name)
        self.folder = slurm.shared / name
        self.results = self.folder / "results" / "grid"
        write_grid(self.folder, self.cwd)
        (self.folder / "gate").touch()
        give_to_user(self.folder)

    def batchlab(self, *arguments, **options):
        return self.slurm.login.batchlab(*arguments, cwd=self.cwd, **options)

    def submit(self, *options, spec="grid.yaml", **more):
        """Return the notes and warnings."""
        done = self.batchlab("submit", spec, "--slurm", *options, **more)
        self.job = re.search(r"Slurm job (\d+)", done.stdout)[1]
        return done.stderr

    def wait_at_gate(self, *nodes):
        for mark in self.folder.glob("waiting-*"):
            mark.unlink()

        def all_waiting():
            assert self.slurm.field(self.job, "JobState") != "FAILED", self.log()
            return all((self.folder / f"waiting-{node}").exists() for node in nodes)

        wait_for(all_waiting, f"tasks on {nodes}")

    def finish(self):
        (self.folder / "gate").unlink()
        assert self.slurm.wait_for_end(self.job) == "COMPLETED", self.log()

    def log(self):
        return (self.results / "slurm.log").read_text()
