import pytest

from batchlab.models.files.instance_files import find_sources
from batchlab.orchestrator.reports.gather.published import BUNDLED
from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec
from tests.orchestrator.reports.samples import cells, experiment, record


def on(source, model="flow", **changes):
    fields = "jobs", "capacity", "type", "replicate", "origin", "fingerprint"
    values = {name: getattr(source, name) for name in fields}
    return record(model, instance=source.name, **values | changes)


def sources(spec, *overrides, where=("jobs=10", "type=p1s2")):
    tasks = expand(load_spec(BUNDLED / f"{spec}.yaml", overrides), where)
    return list({task.source.name: task.source for task in tasks}.values())


def beside(records, name="trial"):
    return build_report([experiment(records, name=name)], ["paper"])


@pytest.mark.parametrize(
    ("spec", "makespan", "size"), [("chen2011", "20.38", 100), ("muter2020", "21.45", 20)]
)
def test_a_row_that_two_grids_have_gets_the_figures_of_its_own(spec, makespan, size):
    [table] = beside(map(on, sources(spec)[:3])).tables
    [row] = cells(table)
    assert (row["paper: FLOW makespan"], row["paper: FLOW proved"]) == (makespan, f"{size}/{size}")
    assert row["instances"] == f"drawn again, 3 of {size}"
    assert "CPLEX 12.7.1 on other hardware" in " ".join(table.notes)
    assert not any(value.best for value in table.values())


def test_an_edited_range_under_the_papers_names_gets_no_published_figures():
    edited = sources("muter2020", "instances.generate.size.s2=[2, 5]")
    report = beside(map(on, edited), "muter2020")
    assert not report.tables
    assert "No published figures are shown for 1 row" in report.caveats[0]


def test_relaxations_and_large_instances_get_their_own_tables():
    lp = on(sources("relaxations")[0], status="relaxed", bound=17)
    large = on(sources("large", where=["jobs=1000"])[0])
    tables = {table.title: cells(table)[0] for table in beside([lp, large]).tables}
    assert tables["Beside the paper: relaxations"]["paper: FLOW bound"] == "16.79"
    assert tables["Beside the paper: large"]["paper: FLOW nodes"] == "8043"


def test_the_authors_instances_are_known_by_their_jobs(authors_instances):
    found = [s for s in find_sources(authors_instances / "20B" / "5000") if s.type == "p2s2"]
    records = [on(source, "auto", makespan=100) for source in found]
    records.append(
        record("auto", 6, makespan=999, jobs=5000, capacity=20, type="p2s2", origin="authors")
    )
    [row] = cells(beside(records).tables[0])
    assert (row["instances"], row["auto makespan"]) == ("authors' own", "100.00*")
    assert row["paper: FLOW makespan"] == "(4175411.50)"

    [row] = cells(beside(records[:2]).tables[0])
    assert (row["instances"], row["auto makespan"]) == ("authors' own, 2 of 5", "100.00")


def test_other_jobs_in_files_named_like_the_authors_are_not_taken_for_theirs():
    report = beside([record(capacity=20, origin="authors")])
    assert not report.tables
    assert "No published figures" in report.caveats[0]
