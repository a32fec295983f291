from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from batchlab.basics.errors import InputError
from batchlab.models.files.legend import Calendar, Legend
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance, Job
from batchlab.models.problem.schedule import Pattern, Schedule
from batchlab.orchestrator.reports.plots.schedule import plot_schedule, schedule_figure
from batchlab.orchestrator.reports.plots.style import styled
from tests.sheets import planned_week


def rectangles(figure):
    paths = (path for axes in figure.axes for path in axes.collections[0].get_paths())
    return [tuple(path.get_extents().bounds) for path in paths]


def test_jobs_are_stacked_by_size_from_their_batchs_start_in_the_users_units():
    instance = Instance.from_arrays(10, [6, 4, 7], [50, 30, 20], time_scale=10)
    schedule = Schedule.from_batches([[(6, 50), (4, 30)], [(7, 20)]])
    jobs = JobList(np.array([7, 4, 6]), np.array([20, 30, 50]), ids=["c", "b", "a"])
    figure = schedule_figure(instance, schedule, jobs, "")
    assert rectangles(figure) == [(0, 0, 5, 6), (0, 6, 3, 4), (5, 0, 2, 7)]
    labels = {text.get_text(): text.get_position() for text in figure.axes[0].texts}
    assert labels == {"a": (2.5, 3), "b": (1.5, 8), "c": (6, 3.5)}


def test_500_jobs_wrap_into_strips_that_leave_each_batch_room():
    batches = [[(6, time), (4, time)] for time in range(250, 0, -1)]
    instance = Instance.from_jobs(10, [job for batch in batches for job in batch])
    figure = schedule_figure(instance, Schedule.from_batches(batches), None, "")
    assert len(rectangles(figure)) == 500
    assert max(len(axes.collections[1].get_paths()) for axes in figure.axes) <= 30


def test_100_million_jobs_are_drawn_as_runs_of_equal_batches():
    instance = Instance.from_arrays(10, [5], [3], [10**8])
    schedule = Schedule((Pattern(((Job(5, 3), 2),), 5 * 10**7),))
    assert rectangles(schedule_figure(instance, schedule, None, "")) == [(0, 0, 15 * 10**7, 10)]


def test_the_files_ending_chooses_its_kind_and_dollars_are_no_mathtext(tmp_path):
    instance = Instance.from_jobs(1, [(1, 1)])
    schedule = Schedule.from_batches([[(1, 1)]])
    jobs = JobList(np.array([1]), np.array([1]), ids=[r"$\oops{$"])
    for name, magic in ("a.PNG", b"\x89PNG"), ("new/a.pdf", b"%PDF"):
        plot_schedule(instance, schedule, jobs, tmp_path / name, r"$\oops{$ 模型")
        assert (tmp_path / name).read_bytes().startswith(magic)
    with pytest.raises(InputError, match=r"\.png, \.pdf or \.svg"):
        plot_schedule(instance, schedule, jobs, tmp_path / "a.txt", "")


def oven():
    a = Job(6, 5, 1, 2, 20)
    b = Job(4, 3, 1, 0, 4)
    c = Job(7, 4, 2, 10, 14)
    d = Job(5, 6, 2, 0, 9)
    return Instance.from_jobs(10, [a, b, c, d], 2), Schedule.from_machines([[[a, b], [c]], [[d]]])


def test_each_machine_has_a_lane_with_its_families_waits_and_late_jobs():
    figure = schedule_figure(*oven(), None, "")
    [axes] = figure.axes
    # The first machine's lane is the upper one, from 13.
    assert rectangles(figure) == [(2, 13, 5, 6), (2, 19, 3, 4), (10, 13, 4, 7), (0, 0, 6, 5)]
    a, b, c, d = map(tuple, axes.collections[0].get_facecolors())
    assert a == b != c == d
    # A job ends with its batch: b at 7, which is 3 late. c is just in time.
    assert [path.get_extents().bounds for path in axes.collections[2].get_paths()] == [
        (2, 19, 3, 4)
    ]
    assert [list(line.get_xdata()) for line in axes.lines] == [[2, 10], [4, 7]]
    assert "makespan 14; maximum lateness 3" in axes.get_xlabel()


def test_a_batch_that_crosses_the_end_of_a_strip_goes_on_in_the_next():
    short = [[(6, time)] for time in range(1, 61)]
    long = [[(6, 1500), (4, 10)]]
    instance = Instance.from_jobs(10, [job for batch in short + long for job in batch], 2)
    figure = schedule_figure(instance, Schedule.from_machines([short, long]), None, "")
    lower = [box for box in rectangles(figure) if box[1] < 10]
    assert lower == [(0, 0, 465, 6), (0, 6, 10, 4), (465, 0, 1035, 6)]


@pytest.mark.parametrize(
    ("has_days", "labels"),
    [
        (True, ["22:00\n2026-12-24", "23:00", "00:00\n2026-12-25"]),
        (False, ["22:00", "23:00", "24:00"]),
    ],
)
def test_jobs_families_and_times_go_by_the_names_in_the_users_file(has_days, labels):
    instance, ordered = oven()
    mixed = Schedule(tuple(ordered.patterns[k] for k in (2, 0, 1)), (1, 0, 0))
    sizes, times, *features = np.array(
        [job.fields for p in ordered.patterns for job, _ in p.jobs]
    ).T
    legend = Legend(("anneal", "temper"), Calendar(datetime(2026, 12, 24, 21, 30), "h", has_days))
    [axes] = schedule_figure(
        instance, mixed, JobList(sizes, times, None, "abcd", *features, legend), ""
    ).axes
    places = {text.get_text(): text.get_position() for text in axes.texts}
    assert (places["a"], places["d"], places["anneal"][0]) == ((4.5, 16), (3, 2.5), 4.5)
    assert list(axes.get_xticks()[:3]) == [0.5, 1.5, 2.5]
    assert [label.get_text() for label in axes.get_xticklabels()[:3]] == labels
    assert "maximum lateness 3 h" in axes.get_xlabel()


@pytest.mark.parametrize(
    ("orders", "machines"), [(200, 3), pytest.param(2000, 8, marks=pytest.mark.slow)]
)
def test_a_large_plan_labels_what_fits_and_clips_nothing(tmp_path, orders, machines):
    plan = planned_week(tmp_path, orders, machines)
    with styled():
        figure = schedule_figure(plan.instance, plan.schedule, plan.jobs, "W" * 110)
        renderer = FigureCanvasAgg(figure).get_renderer()
        named = set()
        for axes in figure.axes:
            boxes = [path.get_extents(axes.transData) for path in axes.collections[0].get_paths()]
            for text in axes.texts:
                if text.get_text().startswith("WO-"):
                    named.add(text.get_text())
                    extent = text.get_window_extent(renderer)
                    middle = extent.get_points().mean(axis=0)
                    box = next(box for box in boxes if box.contains(*middle))
                    assert box.contains(*extent.min) and box.contains(*extent.max)
            ticks = axes.get_xticklabels()
            extents = [tick.get_window_extent(renderer) for tick in ticks]
            assert not any(left.overlaps(right) for left, right in pairwise(extents))
            assert len({tick.get_text()[:5] for tick in ticks}) > 1  # clock times, not only days
        whole = figure.get_tightbbox(renderer)
    assert len(named) > orders / 2
    assert whole.x0 >= 0 and whole.x1 <= figure.get_figwidth()
