import hashlib
import re
from pathlib import Path

import pytest

from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import bundled_specs, load_spec

GRIDS = {
    "chen2011": (3600, ["milp1", "milp1+", "flow"]),
    "large": (6, ["flow"]),
    "muter2020": (720, ["milp1+", "flow"]),
    "relaxations": (3600, ["milp1+-lp", "flow-lp", "auto"]),
    "trindade2021": (540, ["milp1+", "flow"]),
}
# Stored results and published tables rest on these. A change here is a change of instances.
PINNED = [
    ("quickstart", "n10-B10-p1s1-r1", "cf225136dbf44a3f", "47b26ab9b64d3ad5"),
    ("chen2011", "n500-B10-p2s3-r100", "3c5c866e5e536992", "54c51b08ad70b6cc"),
    ("muter2020", "n100-B10-p3s2-r20", "1ad541d02b53f4b9", "0b0e0d2cad158376"),
    ("trindade2021", "n5000-B50-p2s2-r5", "db2de8d35001fc4d", "989e28a9800c8929"),
    ("large", "n1000000-B10-p2s2-r1", "3407e582925ce3d6", "c3c3209ab5552e42"),
]


def sources(name, *where, instances=None):
    return {task.source for task in expand(load_spec(name, instances=instances), where)}


def test_the_bundled_specs_have_the_instances_that_the_manual_says():
    page = (Path(__file__).parents[3] / "docs" / "specs.md").read_text()
    counts = {name: int(n) for name, n in re.findall(r"^\| `([\w-]+)` \| (\d+)", page, re.M)}
    assert set(bundled_specs()) == {*counts, "relaxations"} > set(GRIDS)
    assert counts == {name: len(sources(name)) for name in counts}


@pytest.mark.parametrize("name", GRIDS)
def test_a_bundled_spec_has_the_papers_grid_models_and_limit(name):
    instances, models = GRIDS[name]
    tasks = expand(load_spec(name))
    assert [task.model.label for task in tasks] == models * instances
    assert len({task.key for task in tasks}) == len(tasks)
    assert {task.time_limit for task in tasks} == {1800}


def test_the_relaxations_are_of_the_instances_of_chen2011():
    assert sources("relaxations") == sources("chen2011")


@pytest.mark.parametrize(("name", "instance", "fingerprint", "jobs_digest"), PINNED)
def test_bundled_instances_never_change(name, instance, fingerprint, jobs_digest):
    [source] = sources(name, f"instance={instance}")
    jobs = source.job_list()
    drawn = jobs.sizes.astype("<i8").tobytes() + jobs.times.astype("<i8").tobytes()
    assert source.fingerprint == fingerprint
    assert hashlib.sha256(drawn).hexdigest()[:16] == jobs_digest


def test_trindade2021_draws_from_the_ranges_of_the_authors_files(authors_instances):
    def cells(found):
        return {(source.capacity, source.type, source.replicate): source for source in found}

    theirs = cells(sources("trindade2021", instances=authors_instances / "*" / "1000" / "*"))
    ours = cells(sources("trindade2021", "jobs=1000"))
    assert theirs.keys() == ours.keys()
    for cell, source in theirs.items():
        instance = source.load()
        shortest, longest = ours[cell].times
        assert (instance.sizes.min(), instance.sizes.max()) == ours[cell].sizes
        assert shortest <= instance.times.min()
        assert 0.98 * longest <= instance.times.max() <= longest


def test_the_manuals_first_example_has_the_tasks_that_it_says(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "specs.md").read_text()
    (tmp_path / "example.yaml").write_text(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[0])
    assert f"{len(expand(load_spec(tmp_path / 'example.yaml')))} tasks" in page


def test_fine_sizes_has_108_instances_of_capacity_1000():
    assert [source.capacity for source in sources("fine-sizes")] == [1000] * 108
