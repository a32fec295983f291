import textwrap
from pathlib import Path

import pytest

from batchlab.orchestrator.execution.actor import Actor
from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.sequence.request import read_request
from batchlab.orchestrator.sequence.steps import preview
from tests.without_ray import solve_all

JOBS = "instances: {generate: {jobs: 2, capacity: 2, processing: [5, 5], size: [1, 1]}}"


class Project:
    """The working folder, with a spec of two jobs: together they take 5, and apart 10."""

    def __init__(self, actor):
        self.actor = actor

    def write(self, files):
        for name, text in files.items():
            path = Path(name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(textwrap.dedent(text).lstrip("\n"))
            if text.startswith("#!"):
                path.chmod(0o755)

    def models(self, models, more=""):
        Path("s.yaml").write_text(f"{JOBS}\nmodels: [{models}]\n{more}")

    def request(self, spec="s.yaml", results="results", **options):
        return read_request(spec, Path(results), **options)

    def todo(self, spec="s.yaml", **options):
        return [task.model.label for task in preview(self.request(spec, **options), None).todo]

    def run(self, spec="s.yaml", **options):
        """The makespan of each model."""
        request = self.request(spec, **options)
        solve_all(request, self.actor)
        return {r.model: r.makespan or r.message for r in open_experiment(request.folder).records}


@pytest.fixture(scope="package")
def actor():
    actor = Actor("/")
    with actor._sandbox:
        yield actor


@pytest.fixture
def project(actor, tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    return Project(actor)


@pytest.fixture
def fresh_project(project):
    """Its tasks start in the working folder, and with the present environment."""
    actor = Actor(str(Path.cwd()))
    with actor._sandbox:
        yield Project(actor)
