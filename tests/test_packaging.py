import os
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.commands import user_environment

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_file_and_works_beside_a_users_models_py(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    packages = ("batchlab", "experiments", "models")
    files = (path for name in packages for path in (ROOT / name).rglob("*.*"))
    wanted = {str(path.relative_to(ROOT)) for path in files if "__pycache__" not in path.parts}
    assert wanted <= set(zipfile.ZipFile(wheel).namelist())

    site, work = tmp_path / "site", tmp_path / "work"
    install = ["install", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    work.mkdir()
    (work / "models.py").write_text("raise RuntimeError('not this one')")
    command = [site / "bin/batchlab", "run", "quickstart", "--no-tracking", "--where", "jobs=10"]
    environment = user_environment(PYTHONPATH=os.fspath(site))
    done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "8 optimal" in done.stderr
