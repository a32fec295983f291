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


def build(target, project, folder):
    command = [sys.executable, "-m", "hatchling", "build", "-t", target, "-d", folder]
    subprocess.run(command, cwd=project, check=True, capture_output=True)
    [built] = folder.iterdir()
    return built


def install(requirement, site):
    """Beside this environment's libraries, and without a registry."""
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    command = [sys.executable, "-m", "pip", "install", *offline, "--target", site, requirement]
    subprocess.run(command, check=True, capture_output=True)
    return site


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build("wheel", ROOT, tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def wheel_of_the_sdist(tmp_path_factory):
    unpacked = tmp_path_factory.mktemp("unpacked")
    sdist = build("sdist", ROOT, tmp_path_factory.mktemp("sdist"))
    subprocess.run(["tar", "-xf", sdist, "-C", unpacked], check=True)
    [project] = unpacked.iterdir()
    return build("wheel", project, tmp_path_factory.mktemp("wheel"))


@pytest.fixture
def git_url():
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module")
def site(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("site"))


def run(command, site, folder):
    environment = user_environment(PYTHONPATH=os.fspath(site))
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_the_top_level_is_the_owners():
    for name in "pyproject.toml", "README.md", "cluster.yaml":
        assert (ROOT / name).is_file()
    for name in "orchestrator", "models", "experiments", "tests":
        assert (ROOT / name).is_dir() and not (ROOT / name).is_symlink()
    # Path.rglob follows no links, so this finds only code that really lives in src/.
    beside = {path.parent.relative_to(ROOT).as_posix() for path in ROOT.glob("src/**/*.py")}
    assert beside == {"src/batchlab", "src/batchlab/basics", "src/models"}


def folders_in(folder):
    return {path.parent.name for path in folder.glob("*/*.py")}


def test_models_lists_its_five_parts_and_the_way_in():
    parts = {"problem", "files", "formulations", "solvers", "searches"}
    assert folders_in(ROOT / "models") == parts | {"methods"}
    assert {path.name for path in ROOT.glob("models/*.py")} == {"__init__.py", "catalog.py"}


@pytest.mark.parametrize("top", ["orchestrator", "models"])
def test_the_tests_mirror_the_code(top):
    assert folders_in(ROOT / "tests" / top) <= folders_in(ROOT / top)
    assert not list(ROOT.glob(f"tests/{top}/test_*.py"))


@pytest.mark.parametrize("built", ["wheel", "wheel_of_the_sdist"])
def test_the_wheel_holds_every_file_once(built, request):
    installed_as = {
        "orchestrator": "batchlab/orchestrator",
        "models": "batchlab/models",
        "experiments": "experiments",
        "src/batchlab": "batchlab",
        "src/models": "models",
    }
    wanted = [
        f"{place}/{path.relative_to(ROOT / folder)}"
        for folder, place in installed_as.items()
        for path in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in path.parts
    ]
    names = zipfile.ZipFile(request.getfixturevalue(built)).namelist()
    assert sorted(name for name in names if ".dist-info/" not in name) == sorted(wanted)


@pytest.mark.parametrize("place", ["installed", "editable", "in the checkout's root"])
def test_every_released_name_is_the_one_class(place, site, tmp_path):
    code = """
from importlib import import_module
import batchlab
from batchlab.models.methods.running import run_method
from batchlab.models.catalog import ModelChoice

released = {
    "catalog": ModelChoice, "checker": batchlab.check, "errors": batchlab.InputError,
    "instance": batchlab.Instance, "methods": run_method, "progress": batchlab.Progress,
    "schedule": batchlab.Schedule,
}
for package in "models", "batchlab.models":
    for module, member in released.items():
        found = getattr(import_module(f"{package}.{module}"), member.__name__)
        assert found is member, (package, module)
"""
    path = site if place == "installed" else ROOT / "src"
    run([sys.executable, "-c", code], path, ROOT if "root" in place else tmp_path)


@pytest.mark.parametrize("files", [["{}.py"], ["{}/own.py"], ["{}/own.py", "{}/__init__.py"]])
def test_the_wheel_and_a_users_own_modules_import_side_by_side(site, tmp_path, files):
    code = "import batchlab; from batchlab import Job; print(batchlab.__file__)\n"
    for name in ("models", "experiments", "orchestrator"):
        for file in files:
            path = tmp_path / file.format(name)
            path.parent.mkdir(exist_ok=True)
            path.write_text("WHOSE = 'theirs'", encoding="utf-8")
        module = files[0].format(name).removesuffix(".py").replace("/", ".")
        code += f"import {module}; print({module}.WHOSE)\n"
    said = run([sys.executable, "-c", code], site, tmp_path).stdout.splitlines()
    assert said == [str(site / "batchlab/__init__.py"), "theirs", "theirs", "theirs"]


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "wheel_of_the_sdist", "git_url"])
def test_an_installed_copy_runs_the_quickstart_beside_a_users_modules(origin, request, tmp_path):
    site = install(request.getfixturevalue(origin), tmp_path / "site")
    where = run([sys.executable, "-c", "import batchlab; print(batchlab.__file__)"], site, tmp_path)
    assert Path(where.stdout).is_relative_to(site)
    for name in ("models.py", "experiments.py", "orchestrator.py"):
        (tmp_path / name).write_text("raise RuntimeError('not this one')", encoding="utf-8")
    command = [site / "bin/batchlab", "run", "quickstart"]
    said = run(command, site, tmp_path).stderr
    assert "16 optimal" in said and "Open MLflow" in said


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
    tools = tmp_path / "bin"
    tools.mkdir()
    scripts = {
        "uv": f'[ "$1" = --version ] && exit; echo "uv $* $UV_DEFAULT_INDEX"; exit {uv_code}',
        "python": """[ "$3" = config ] && echo "global.index-url='mirror'" || echo "python $*" """,
    }
    for name, script in scripts.items():
        (tools / name).write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
        (tools / name).chmod(0o755)
    command = ["sh", ROOT / "install.sh", "python", tmp_path, "dev"]
    environment = {"PATH": f"{tools}:{os.defpath}"}
    calls = subprocess.check_output(command, cwd=ROOT, env=environment, text=True).splitlines()
    installs = [call for call in calls if "--editable .[dev]" in call]
    assert [call.split()[0] for call in installs] == installers
    assert "--compile-bytecode" in installs[0] and installs[0].endswith(" mirror")
    assert "compileall" in calls[-2] and calls[-1].endswith("batchlab compile")
