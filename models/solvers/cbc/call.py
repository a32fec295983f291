"""One call of CBC on a model's file: its command line, and the files that it leaves."""

from dataclasses import dataclass
from pathlib import Path

from . import solution_files


@dataclass(frozen=True)
class Call:
    """`name` keeps its files apart from those of another call on the same model.

    With `cpu_threads`, CBC counts the CPU time of so many threads, and not the wall clock's time.
    """

    executable: str
    model: Path
    name: str
    cpu_threads: int | None = None

    @property
    def folder(self) -> Path | None:
        """Where CBC runs. It stays in ours, for paths in its options, but splits one at `=`."""
        return self.model.parent if "=" in str(self.model) else None

    @property
    def has_solution(self) -> bool:
        """Whether CBC came as far as to write one."""
        return self.file("sol").exists()

    def file(self, ending: str) -> Path:
        """One of this call's own."""
        return self.model.with_name(f"{self.name}.{ending}")

    def argument(self, path: Path) -> str:
        """The path as CBC must get it."""
        return path.name if self.folder else str(path)

    def command(self, options: list[str], seconds: float) -> list[str]:
        """Read the model, solve it under these options, and write the solution."""
        command = [self.executable, self.argument(self.model), *options]
        if self.cpu_threads:
            command += ["-timeMode", "cpu", "-sec", f"{seconds * self.cpu_threads:.3f}"]
        else:
            command += ["-timeMode", "elapsed", "-sec", f"{seconds:.3f}"]
        command += ["-solve", "-printingOptions", "normal"]
        command += ["-solution", self.argument(self.file("sol"))]
        command += ["-saveSolution", self.argument(self.file("bin"))]
        return command

    def solution(self) -> solution_files.CbcSolution:
        """What CBC wrote."""
        return solution_files.read(self.file("sol"), self.file("bin"))
