"""Installing batchlab breaks none of the user's imports, and none of theirs breaks batchlab."""

import subprocess
import sys

import pytest

NAMES = ["models", "experiments", "orchestrator", "tests", "benchmarks"]


def python(folder, code):
    return subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True)


@pytest.mark.parametrize("files", [["{}.py"], ["{}/own.py"], ["{}/own.py", "{}/__init__.py"]])
def test_a_users_own_modules_keep_their_names(tmp_path, files):
    for name in NAMES:
        for file in files:
            path = tmp_path / file.format(name)
            path.parent.mkdir(exist_ok=True)
            path.write_text("WHOSE = 'theirs'")
    modules = [files[0].format(name).removesuffix(".py").replace("/", ".") for name in NAMES]
    code = "from batchlab import solve\n"
    code += "print(solve([(2, 7)], capacity=8, model='bestfit').record.status)\n"
    code += "".join(f"import {module}; print({module}.WHOSE)\n" for module in modules)
    assert python(tmp_path, code).split() == ["optimal"] + ["theirs"] * len(NAMES)


def test_the_released_example_runs_without_ray_or_mlflow(tmp_path):
    code = """
import sys, time
from models.catalog import ModelChoice, SolverChoice
from models.instance import Instance
from models.methods import run_method
from models.progress import Progress

progress = Progress(Instance.from_jobs(8, [(2, 7), (6, 1)]), deadline=time.monotonic() + 10)
run_method(progress, ModelChoice("flow+", "flow+"), SolverChoice("highs", "highs"))
print("result", progress.makespan, progress.bound, {"ray", "mlflow"} & set(sys.modules))
"""
    assert python(tmp_path, code).endswith("result 7 7 set()\n")


def test_planning_a_run_loads_no_heavy_library(tmp_path):
    code = """
import sys
from pathlib import Path
import batchlab.orchestrator.api.solving, batchlab.orchestrator.cli.app
from batchlab.orchestrator.sequence import request, steps

plan = steps.preview(request.read_request("quickstart", Path("results")), None)
print(len(plan.todo), {"numpy", "pyomo", "ray", "mlflow"} & set(sys.modules))
"""
    assert python(tmp_path, code) == "16 set()\n"
