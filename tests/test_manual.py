"""The manual's commands work, and its links lead somewhere."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import batchlab
from tests.commands import BATCHLAB, user_environment

ROOT = Path(__file__).parents[1]
SECONDS_OF_SOLVE = r"(?<=after )[\d.]+(?= s)"
SECONDS_IN_TABLE = r"[\d.]+\*?(?= +[\d.]+ +[\d.]+ +\d+/\d+)"  # before makespan, gap and proved


def run_in_shell(script, folder):
    """What the script prints on both streams, with this `batchlab` on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["sh", "-ec", script],
        cwd=folder,
        env=user_environment(PATH=path, PYTHONUNBUFFERED="1"),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def without_times(output):
    """Times also change the widths of a table's columns and rules."""
    output = re.sub(f"{SECONDS_OF_SOLVE}|{SECONDS_IN_TABLE}", "TIME", output)
    output = re.sub("--+", "--", output)
    return "".join(" ".join(line.split()) + "\n" for line in output.splitlines())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["grid.md", "planning.md", "week.md"])
def test_a_worked_example_prints_what_it_shows(name, tmp_path):
    page = (ROOT / "docs" / name).read_text()
    (tmp_path / "experiments").symlink_to(ROOT / "experiments")
    session = "".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL))
    steps = re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]
    assert steps
    for step in steps:
        command, shown = step.split("\n", 1)
        printed = without_times(run_in_shell(command, tmp_path))
        passages = without_times(shown).split("...\n")
        pattern = r"(?:.*\n)*".join(map(re.escape, passages))
        assert re.fullmatch(pattern, printed), f"$ {command}\n{printed}"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_the_page_on_comparing_runs_from_start_to_end(tmp_path):
    page = (ROOT / "docs/comparing.md").read_text()
    shutil.copytree(ROOT / "experiments", tmp_path / "experiments")
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    printed = run_in_shell(script, tmp_path)
    study = tmp_path / "mine/study"
    specs = "".join(spec.read_text() for spec in study.glob("*.yaml"))
    assert all(shown in specs for shown in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL))
    assert all((study / name).is_file() for name in re.findall(r"`(figures/.*?)`", page))
    assert r"my\_model" in (study / "table.tex").read_text()
    tex = (study / "heuristic.tex").read_text()
    winners = re.findall(r"& makespan & 16 &.*& (\S+) \\\\", tex)
    assert [winners.count(name) for name in ("auto", "beam")] == [3, 3]
    assert winners[-3:] == ["undecided", "undecided", "greedy(noise=0.1)"]
    assert "too small" not in tex

    formulations = batchlab.load(study / "results/formulation")
    assert set(formulations.status) == {"optimal"}
    heuristic = batchlab.load(study / "results/heuristic")
    counts = {"auto": 48, "beam": 48, "greedy(noise=0.1)": 64}
    counts |= {"greedy(noise=0.02)": 48, "greedy(noise=0.5)": 48}
    assert heuristic.groupby("model").size().to_dict() == counts
    assert "64 tasks, 48 done, 16 to run" in printed
    assert "16 instances, 256 tasks, 0 done" in printed
    assert heuristic[heuristic.model == "greedy(noise=0.5)"].makespan.nunique() > 8
    programs = batchlab.load(study / "results/program").query("model_name == 'greedy'")
    assert (len(programs), programs.makespan.count()) == (8, 8)


def test_the_oven_of_the_readme_gives_what_it_shows(tmp_path):
    readme = (ROOT / "README.md").read_text()
    command, *shown = re.findall(r"\$ batchlab (solve .*)\n(.*)\n(.*)", readme)[0]
    (tmp_path / "experiments").symlink_to(ROOT / "experiments")
    said = subprocess.check_output([*BATCHLAB, *command.split()], cwd=tmp_path, text=True)
    assert said.startswith(f"{shown[0]}\noptimal after ")
    assert "maximum lateness 30 min, bound 30 min" in said and "lateness 30 min" in shown[1]
    assert (tmp_path / "oven.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "name", ["solve", "check", "Instance", "Job", "Progress", "Schedule", "Start"]
)
def test_the_examples_in_docstrings_hold(name):
    names = {each: getattr(batchlab, each) for each in batchlab.__all__}
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(names[name], globs=names):
        runner.run(example)
    assert (runner.failures, runner.tries > 0) == (0, True)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("[em]*/**/*.md"):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert not broken
