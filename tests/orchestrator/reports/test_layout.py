import json

import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.reports.gather.pivot import build_pivot
from batchlab.orchestrator.reports.gather.sweeps import find_sweeps, in_order
from batchlab.orchestrator.reports.plots.quality import deviation_against_parameter
from batchlab.orchestrator.reports.run_table import run_table
from tests.orchestrator.reports.samples import cells, experiment, record, seeded, table


def rows(records, *by, **options):
    return cells(table("models", experiment(records), by=by, **options))


def file(name, jobs, **changes):
    return record(instance=name, jobs=jobs, type=None, origin="file", **changes)


def tabu(tenure, restarts, makespans):
    params = json.dumps({"tenure": tenure, "restarts": restarts})
    label = f"tabu(tenure={tenure} restarts={restarts})"
    return seeded(label, 1, makespans, params=params, model_name="tabu.py:build")


TUNING = [
    *tabu(5, 1, [60, 70]),
    *tabu(10, 1, [55, 55]),
    *tabu(5, 3, [50, 60]),
    *tabu(10, 3, [50, 50]),
    record("auto", makespan=50),
]


def test_a_row_of_the_users_choice_is_a_mean_over_its_instances():
    records = [
        record(makespan=50),
        record("flow", 2, makespan=60),
        record(type="p2s1", makespan=100),
    ]
    records.append(record(jobs=100, makespan=500))
    found = [(r["jobs"], r["instances"], r["flow makespan"]) for r in rows(records, "jobs")]
    assert found == [("10", "3", "70.00"), ("100", "1", "500.00")]
    assert [r["flow proved"] for r in rows(records, "type", "replicate")] == ["2/2", "1/1", "1/1"]
    assert len(rows(records, "instance")) == 4


def test_instances_that_share_only_a_name_never_share_a_chosen_row():
    folders = experiment([record()]), experiment([record(fingerprint="other jobs")])
    assert len(table("models", *folders, by=["jobs"]).rows) == 2


def test_a_row_per_seed_repeats_the_models_without_one():
    found = rows([*seeded("ga", 1, [60, 70]), record("auto")], "seed")
    assert [(r["seed"], r["ga makespan"], r["auto makespan"]) for r in found] == [
        ("1", "60.00", "50.00*"),
        ("2", "70.00", "50.00*"),
    ]


def test_a_row_per_value_of_a_parameter_keeps_the_other_parameters_apart():
    headers = "tenure", "tabu(restarts=1) makespan", "tabu(restarts=3) makespan", "auto makespan"
    assert [[row[header] for header in headers] for row in rows(TUNING, "tenure")] == [
        ["5", "65.00", "55.00", "50.00*"],
        ["10", "55.00", "50.00*", "50.00*"],
    ]


def test_sweeps_are_found_in_solver_options_and_under_labels_of_ones_own():
    records = [record(solver=f"cbc(cuts={v})", solver_options=f'{{"cuts": "{v}"}}') for v in "ab"]
    records += [
        record(label, model_name="beam", solver=None, params=f'{{"width": {width}, "fixed": 1}}')
        for label, width in (("narrow", 3), ("wide", 30))
    ]
    sweeps = find_sweeps(build_pivot([experiment(records)]), relax=False)
    assert {name: {t: list(s) for t, s in own.items()} for name, own in sweeps.items()} == {
        "cuts": {"flow on cbc": ["a", "b"]},
        "width": {"beam(fixed=1)": [3, 30]},
    }


def test_the_plot_of_a_parameter_has_a_line_per_sweep_and_the_other_models_level():
    pivot = build_pivot([experiment(TUNING)])
    figure = deviation_against_parameter(pivot, "tenure", find_sweeps(pivot, False)["tenure"])
    assert [list(line.get_ydata()) for line in figure.axes[0].lines] == [[30, 10], [10, 0], [0, 0]]
    assert list(figure.axes[0].lines[0].get_xdata()) == [5, 10]


@pytest.mark.parametrize(
    ("by", "words"),
    [(["tenur"], "Did you mean 'tenure'"), (["tenure", "restarts"], "one parameter")],
)
def test_a_field_that_makes_no_rows_is_refused(by, words):
    with pytest.raises(InputError, match=words):
        rows(TUNING, *by)


def test_many_files_are_grouped_by_folder_and_size_but_not_in_csv():
    files = [
        file(f"{d}/n{n}-{k}", n, makespan=n + k) for d in "ab" for n in (50, 100) for k in range(21)
    ]
    assert [(r["folder"], r["jobs"], r["instances"], r["flow makespan"]) for r in rows(files)] == [
        (d, str(n), "21", f"{n + 10}.00") for d in "ab" for n in (50, 100)
    ]
    assert "--by instance" in run_table(files)
    assert len(rows(files, format="csv")) == len(rows(files, "instance")) == 84


def test_files_that_all_differ_in_size_are_grouped_by_its_magnitude():
    found = rows([file(f"day{n}", n) for n in range(60, 160)] + [record()])
    assert [(row["jobs"], row["instances"]) for row in found] == [
        ("10", "1"),
        ("60-99", "40"),
        ("100-159", "60"),
    ]


def test_times_of_milliseconds_keep_their_digits_and_their_winner():
    [row] = rows([record("a", time=0.00341), record("b", time=0.0046), record("c", time=0.052)])
    assert [row[f"{model} time"] for model in "abc"] == ["0.0034*", "0.0046", "0.052"]


def test_the_points_of_a_grid_stand_together_in_the_order_of_their_values():
    values = "-2", "-1", "1e-05", "0.02", "0.1", "3", "20"
    labels = [f"ga(x={value}){start}" for start in ("", " from beam") for value in values]
    groups = table("models", experiment(map(record, sorted(labels)))).groups
    assert [group.title for group in groups[1:]] == labels


def test_a_parameters_values_are_ordered_by_size_however_they_are_kept():
    values = [0.05, "0.10", 0.15, "007", 10, "auto", float("inf")]
    assert sorted(values[3:] + values[:3], key=in_order) == values
