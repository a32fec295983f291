"""Run the real `batchlab` command, as a user would."""

import os
import subprocess
import sys

BATCHLAB = [sys.executable, "-P", "-m", "batchlab"]


def user_environment(**extra):
    """Without the variables under which MLflow turns its telemetry off by itself."""
    hidden = ("CI", "PYTEST_CURRENT_TEST", "MLFLOW_TRACKING_URI")
    return {k: v for k, v in os.environ.items() if k not in hidden} | extra


def batchlab(*arguments, cwd=None, expect=0, timeout=300, **environment):
    done = subprocess.run(
        [*BATCHLAB, *map(str, arguments)],
        cwd=cwd,
        env=user_environment(**environment),
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done
