"""`auto` on machines and families: python -m benchmarks.machines [FLAG of `run` ...]"""

import sys
import tempfile
from pathlib import Path

from batchlab.results.experiment import open_experiment
from benchmarks.commands import batchlab

if __name__ == "__main__":
    for spec in "machines", "families":
        with tempfile.TemporaryDirectory() as scratch:
            batchlab("run", spec, "--no-tracking", *sys.argv[1:], cwd=Path(scratch))
            records = open_experiment(Path(scratch, "results", spec)).records
        times = [record.wall_time or 0 for record in records]
        proved = [record for record in records if record.status == "optimal"]
        by_solver = sum("highs" in (record.bound_method or "") for record in proved)
        print(
            f"{spec}: {len(proved)} of {len(records)} proved, {by_solver} on a solver's word, "
            f"in {sum(times):.0f} s; the slowest {max(times):.1f} s"
        )
