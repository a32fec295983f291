import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.commands import user_environment

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = folder.glob("*.whl")
    return wheel


@pytest.fixture(scope="module")
def site(wheel):
    site = wheel.parent / "site"
    install = ["install", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    return site


def run(command, site, folder):
    environment = user_environment(PYTHONPATH=os.fspath(site))
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_the_wheel_holds_every_file(wheel):
    packages = ("batchlab", "experiments", "models")
    files = (path for name in packages for path in (ROOT / name).rglob("*.*"))
    wanted = {str(path.relative_to(ROOT)) for path in files if "__pycache__" not in path.parts}
    assert wanted <= set(zipfile.ZipFile(wheel).namelist())


@pytest.mark.parametrize("files", [["{}.py"], ["{}/own.py"], ["{}/own.py", "{}/__init__.py"]])
def test_the_wheel_and_a_users_own_modules_import_side_by_side(site, tmp_path, files):
    code = "import batchlab; from batchlab import Job; print(batchlab.__file__)\n"
    for name in ("models", "experiments", "orchestrator"):
        for file in files:
            (path := tmp_path / file.format(name)).parent.mkdir(exist_ok=True)
            path.write_text("WHOSE = 'theirs'", encoding="utf-8")
        module = files[0].format(name).removesuffix(".py").replace("/", ".")
        code += f"import {module}; print({module}.WHOSE)\n"
    said = run([sys.executable, "-c", code], site, tmp_path).stdout.splitlines()
    assert said == [str(site / "batchlab/__init__.py"), "theirs", "theirs", "theirs"]


@pytest.mark.slow
def test_the_wheel_runs_a_bundled_spec_beside_a_users_modules(site, tmp_path):
    for name in ("models.py", "experiments.py"):
        (tmp_path / name).write_text("raise RuntimeError('not this one')", encoding="utf-8")
    command = [site / "bin/batchlab", "run", "quickstart", "--where", "jobs=10"]
    said = run(command, site, tmp_path).stderr
    assert "8 optimal" in said and "Open MLflow" in said


@pytest.mark.parametrize(
    ("system", "machine", "release", "has_wheel"),
    [
        ("linux", "x86_64", "5.14.21-150500.55.65-default", True),
        ("linux", "aarch64", "6.8.0-1021-aws", True),
        ("linux", "ppc64le", "4.18.0-553.el8_10.ppc64le", False),
        ("darwin", "arm64", "21.6.0", False),
        ("darwin", "arm64", "23.6.0", False),
        ("darwin", "arm64", "24.0.0", True),
        ("darwin", "arm64", "25.1.0", True),
    ],
)
def test_cbcbox_is_asked_for_only_where_it_has_a_wheel(system, machine, release, has_wheel):
    [cbcbox] = (Requirement(d) for d in PROJECT["project"]["dependencies"] if "cbcbox" in d)
    place = {"sys_platform": system, "platform_machine": machine, "platform_release": release}
    assert cbcbox.marker.evaluate(place) is has_wheel


@pytest.mark.parametrize(("uv_code", "installers"), [(0, ["uv"]), (1, ["uv", "python"])])
def test_the_installer_gives_uv_the_mirror_and_falls_back_to_pip(tmp_path, uv_code, installers):
    (tools := tmp_path / "bin").mkdir()
    scripts = {
        "uv": f'[ "$1" = --version ] && exit; echo "uv $* $UV_DEFAULT_INDEX"; exit {uv_code}',
        "python": """[ "$3" = config ] && echo "global.index-url='mirror'" || echo "python $*" """,
    }
    for name, script in scripts.items():
        (tools / name).write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
        (tools / name).chmod(0o755)
    command = ["sh", ROOT / "install.sh", "python", tmp_path, "dev"]
    environment = {"PATH": f"{tools}:{os.defpath}"}
    calls = subprocess.check_output(command, env=environment, text=True).splitlines()
    installs = [call for call in calls if "--editable .[dev]" in call]
    assert [call.split()[0] for call in installs] == installers
    assert "--compile-bytecode" in installs[0] and installs[0].endswith(" mirror")
    assert "compileall" in calls[-1]
