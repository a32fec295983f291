import csv
import io
import shutil
import subprocess
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt
from selenium.webdriver.common.by import By

from batchlab.orchestrator.reports.formats.html import html_page
from batchlab.orchestrator.reports.formats.render import render
from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec
from tests.browser import chromium
from tests.orchestrator.reports.samples import experiment, record, seeded

OF_A_SOURCE = "jobs", "capacity", "type", "origin", "fingerprint"
AWKWARD = [
    "=1+1",
    r"_a\input{x}$^%&#~",
    "[b]*c*|d `e`",
    "</td><script>document.title='run'</script>",
    "(Müller--Ørsted 模型)\n\x1b[2J",
]


def awkward():
    records = [
        record(model, time=time, instance=name, type=None, origin="file", cpu=model)
        for time, model in enumerate(AWKWARD, start=1)
        for name in AWKWARD
    ]
    return [experiment(records, name=AWKWARD[3])]


def test_csv_has_plain_numbers_marks_apart_and_no_formulas():
    records = [record("=a", 1, 1.23456), record("=a", 2, status="error")]
    records += [record("b", 1, 2), record("b", 2, 2)]
    [row] = csv.DictReader(
        io.StringIO(render(build_report([experiment(records)], ["models"]), "csv"))
    )
    assert (row["'=a time"], row["'=a proved"], row["'=a instances"]) == ("1.23456", "1", "2")
    assert row["'=a marks"].startswith("time partial")
    assert row["b marks"].startswith("time best")
    assert "\n'=1+1," in render(build_report(awkward(), ["models"]), "csv")


def test_several_tables_make_one_well_formed_csv():
    records = [record(), record("lp", status="relaxed", bound=45)]
    report = build_report([experiment(records)], ["models", "relaxations"])
    rows = csv.DictReader(io.StringIO(render(report, "csv")))
    assert [(row["table"], row["flow makespan"], row["lp bound"]) for row in rows] == [
        ("Models side by side", "50.0", ""),
        ("Linear relaxations", "", "45.0"),
    ]


def test_markdown_keeps_names_as_text_and_the_best_bold():
    text = render(build_report(awkward()), "markdown")
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(text)
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text", "strong_open", "strong_close"}
    assert set(AWKWARD[:4]) < {child.content for child in inline}
    assert "| **1.00** |" in text


def test_text_passes_no_control_character_to_the_terminal():
    assert "\x1b" not in render(build_report(awkward()), "text")


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no TeX")
def test_latex_compiles_with_awkward_names_many_rows_and_many_models(tmp_path):
    grid = [
        record(m, 1, 7.25, makespan=12488031, jobs=n) for m in "vwxyz" for n in range(1000, 1108)
    ]
    label = "tabu(tenure={} restarts=3 neighbourhood=swap aspiration=true)"
    study = [run for t in (5, 10) for run in seeded(label.format(t), 1, [50, 50 + t])]
    overfull = []
    for experiments, expected in (
        (awkward(), ["=1+1", "[b]*c*|d", "</td><script>", "input{x}$", "U+6A21"]),
        ([experiment(grid)], ["1107", "12488031.00", "construction"]),
        ([experiment(study)], ["aspiration=true)", "integral"]),
    ):
        (tmp_path / "report.tex").write_text(render(build_report(experiments), "latex"), "ascii")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
        printed = subprocess.check_output(["pdftotext", "report.pdf", "-"], cwd=tmp_path, text=True)
        assert [text for text in expected if text not in printed] == []
        overfull.append("Overfull \\hbox" in done.stdout)
    assert not any(overfull[1:])


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        yield driver


def visit(browser, folder, experiments):
    (folder / "report.html").write_text(
        html_page(build_report(experiments, format="html")), encoding="utf-8"
    )
    browser.get((folder / "report.html").as_uri())
    return lambda selector: [e.text for e in browser.find_elements(By.CSS_SELECTOR, selector)]


def test_a_browser_shows_the_results_and_sorts_them_without_any_request(browser, tmp_path):
    records = [
        record("flow", 1, time, jobs=n, cpu="Xeon") for n, time in ((10, 9), (20, 10), (30, 2))
    ]
    records += [record("milp1+", 1, 30, jobs=n) for n in (10, 20, 30)]
    records.append(record("flow", jobs=5, status="error", message="The solver <b>crashed</b>"))
    texts = visit(browser, tmp_path, [experiment(records)])

    assert "milp1+ proved the optimum of 3 of 3 instances" in texts("#headline")[0]
    assert texts("#failures pre") == ["The solver <b>crashed</b>"]
    assert "Xeon" in texts("#provenance dd")
    drawn = "return [...document.images].filter(i => i.naturalWidth).map(i => i.parentNode.id)"
    assert browser.execute_script(drawn) == ["profile", "solved", "scatter", "scaling", "phases"]

    heading = browser.find_elements(By.CSS_SELECTOR, ".models th button")[3]
    heading.click()
    assert texts(".models td:nth-child(4)") == ["2.00", "9.00", "10.00", "-"]
    heading.click()
    assert texts(".models td:nth-child(4)") == ["10.00", "9.00", "2.00", "-"]

    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []  # a request that the page's policy blocked shows here


def test_a_browser_shows_names_as_text(browser, tmp_path):
    texts = visit(browser, tmp_path, awkward())
    assert texts("h1") == [AWKWARD[3]]
    assert set(AWKWARD[:4]) < set(texts(".summary td:first-child"))
    assert len(browser.find_elements(By.TAG_NAME, "script")) == 1


def test_a_page_can_be_made_before_any_task_has_finished():
    assert "No task has finished yet." in render(
        build_report([experiment([], [record()])], format="html"), "html"
    )


@pytest.fixture
def like_the_papers():
    """Both models on the first replicates of the paper's first grid."""
    tasks = expand(load_spec("chen2011", ["replicates=1"]), ["model=flow"])
    records = [
        record(model, time=1234.5, makespan=12345, nodes=10**7, **facts)
        for model in ("flow", "milp1+")
        for task in tasks
        for facts in [{name: getattr(task.source, name) for name in OF_A_SOURCE}]
    ]
    return [experiment([replace(each, cpu_wait=900, cpu_time=1) for each in records])]


def test_the_comparison_is_on_the_first_screen_and_no_model_is_scrolled_out(
    browser, tmp_path, like_the_papers
):
    texts = visit(browser, tmp_path, like_the_papers)
    assert texts(".paper .group").count("paper: MILP1+") == 1
    edge = "return document.querySelector(arguments[0]).getBoundingClientRect()[arguments[1]]"
    assert browser.execute_script(edge, ".summary table", "bottom") < 700
    assert browser.execute_script(edge, ".paper", "top") < 1000
    scrolled = "return [...document.querySelectorAll('.scroll')].filter(d => d.scrollWidth > 1320)"
    assert browser.execute_script(scrolled) == []
    assert "`" not in texts("body")[0]
    assert "batchlab run trial --retry starved" in texts("code")


@pytest.mark.parametrize("width", [80, 70])
def test_text_fits_the_terminal_and_loses_no_figure(monkeypatch, like_the_papers, width):
    report = build_report(like_the_papers)
    wide = render(report, "text")
    monkeypatch.setenv("COLUMNS", str(width))
    narrow = render(report, "text")
    assert max(map(len, narrow.splitlines())) <= width
    assert narrow.count("12345.00") == wide.count("12345.00") > 0
