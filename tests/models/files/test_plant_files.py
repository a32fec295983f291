"""A plant's file, the columns that go with it, and the three public formats."""

import pytest

from batchlab import InputError, Job, Machine, check
from batchlab.models.files.instance_files import read_quietly
from batchlab.models.files.readers.plant_sheet import plant_sheet

ORDERS = """Order,Weight (kg),Duration (min),Recipe,Ready,Priority,Ovens,Longest (h)
A,500,90,anneal,2026-03-20 20:00,2.5,"f2, F1",2
B,700,60,harden,2026-03-20 21:00,,F1,
"""
COLUMNS = {"family": "Recipe", "release": "Ready", "objective": "completion"}
CHIANG = "2 2 4\n2 10 4\n0 9 0.25\n3 20 1\n1 2 0.5\n0 8 0.75\n"
QUEIROGA = "2\n20\n5 9 12 3 1\n7 8 9 2 0\n"
OSP = """l=30; a=2; m=1; n=2; s=2;
setup_costs=[|0,3,|4,1,|0,0|]; setup_times=[|0,2,|5,1,|0,0|];
min_cap=[0]; max_cap=[9]; initState=[2]; m_a_s=[|0,12|]; m_a_e=[|10,30|];
eligible_machine=[{1},{1}]; earliest_start=[0,1]; latest_end=[9,12];
min_time=[4,3]; max_time=[4,8]; size=[5,6]; attribute=[1,2];
mult_factor_total_runtime=2; mult_factor_finished_toolate=100;
mult_factor_total_setuptimes=0; mult_factor_total_setupcosts=10;
"""


@pytest.fixture
def read(tmp_path):
    def read(text, plant=None, name="jobs.csv", **options):
        (tmp_path / name).write_text(text)
        if plant:
            (tmp_path / "plant.yaml").write_text(plant)
            options["plant"] = plant_sheet(tmp_path / "plant.yaml")
        return read_quietly(tmp_path / name, **options)

    return read


def test_a_plant_arrives_in_the_units_of_its_jobs(read):
    plant = """
machines:
  - {name: F1, capacity: 1.2 t, family: Harden, shifts: ["Fri 22:00-06:00"], unattended: yes}
  - {name: F2, capacity: 800, down: [[2026-03-21, 2026-03-21]], available: [0, 48h]}
setup_time: {anneal: {harden: 1.5h}}
setup_cost: 0.5
"""
    more = {"priority": "Priority", "eligible": "Ovens", "max_duration": "Longest"}
    _, instance, _ = read(ORDERS, plant, **COLUMNS, **more)
    week = 7 * 24 * 60
    assert instance.plant.machines == (
        Machine("F1", 1200, family=2, shifts=((120, 600),), period=week, unattended=True),
        Machine("F2", 800, available=((0, 2880),), down=((240, 1680),)),
    )
    assert [instance.plant.setup_times.between(*pair) for pair in ((1, 2), (2, 1))] == [90, 0]
    assert (instance.plant.setup_costs.between(2, 1), instance.plant.cost_scale) == (1, 2)
    long, short = instance.expand()
    assert (long.max_duration, long.eligible, short.eligible) == (120, (0, 1), (0,))
    assert (long.priority / instance.priority_scale, short.priority) == (
        2.5,
        instance.priority_scale,
    )


@pytest.mark.parametrize(
    ("machine", "words"),
    [
        ("{name: F1}", "line 2: the machine F1 has no capacity"),
        ("{name: F1, capacity: 900, shift: x}", "line 2: .* no key 'shift'.*shifts"),
        ("{capacity: 900, shifts: [Mo-Fr 6-22]}", "line 2: the shift is 'Mo-Fr 6-22'"),
        ("{capacity: 900, down: [[9, 3]]}", "line 2: .*ends before it begins"),
        ("{capacity: 900, down: [1, 2, 3]}", "line 2: 'down' is no list of intervals"),
        ("{capacity: 900, unattended: maybe}", "line 2: .*write true or false"),
        ("{capacity: 900, shifts: [Mon 06:00-07:00]}", "line 2.*the job A takes 90.*no shift"),
        ("{capacity: 600}", "line 3.*700"),
    ],
)
def test_a_fault_of_a_plant_is_named_with_its_line(read, machine, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        read(ORDERS, f"machines:\n  - {machine}\n", **COLUMNS)


def test_shifts_need_a_calendar_and_set_ups_need_families(read):
    with pytest.raises(InputError, match=r"needs a calendar.*start.at"):
        read(ORDERS, "machines: [{capacity: 900, shifts: [Mon 06:00-22:00]}]")
    with pytest.raises(InputError, match=r"set-ups between families.*family"):
        read(ORDERS, "machines: [{capacity: 900}]\nsetup_time: 5")


def test_a_misspelt_machine_is_refused_and_a_misspelt_family_is_noted(read):
    plant = "machines: [{name: F1, capacity: 900}]\nsetup_time: {aneal: {harden: 5}}"
    with pytest.raises(InputError, match=r"(?s)line 2.*no machine 'f2'"):
        read(ORDERS, plant, **COLUMNS, eligible="Ovens")
    source, _, _ = read(ORDERS, plant, **COLUMNS)
    assert "no job has: 'aneal'" in str(source.reading)
    assert "no set-up of the plant names 'anneal'" in str(source.reading)


def test_chiang_brings_machines_families_and_fractional_priorities(read):
    _, instance, _ = read(CHIANG, name="a.txt")
    assert (instance.machines, instance.capacity, instance.objective) == (2, 4, "tardiness")
    a, b, c, d = sorted(instance.expand(), key=lambda job: (job.family, job.due))
    late = 0.25 * (13 - 9) + 0.5 * (5 - 2)
    assert instance.user_value(check(instance, [[[a, b]], [[c, d]]])) == late


def test_queiroga_brings_sizes_and_release_dates(read):
    _, instance, _ = read(QUEIROGA, name="a.dat")
    assert instance.expand() == [Job(9, 7, 0, 0, 8, 2), Job(12, 5, 0, 1, 9, 3)]
    assert (instance.capacity, instance.objective) == (20, "tardiness")


def test_osp_brings_its_plant_and_its_objective(read):
    _, instance, _ = read(OSP, name="a.dzn")
    first, second = instance.expand()
    # The first ends at 5 + 4. The second waits for the interval from 12, and is late.
    assert check(instance, [[first], [second]]) == 2 * 7 + 100 + 10 * (4 + 3)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.txt", CHIANG.removesuffix("0 8 0.75\n"), "2 families of 2 jobs, and has 3 lines"),
        ("a.txt", CHIANG.replace("3 20 1", "3 x 1"), "line 4"),
        ("a.dat", QUEIROGA.replace("7 8 9 2 0", "7 8 9 2"), "line 4"),
        ("a.dzn", OSP.replace("size=[5,6]", "size=[5]"), "line 5: size has 1 values"),
        ("a.dzn", OSP.replace("min_cap=[0]", "min_cap=[2]"), "line 3: min_cap is not 0"),
        ("a.dzn", OSP.replace("initState=[2];", ""), "no value to initState"),
    ],
)
def test_a_broken_file_of_a_public_set_is_refused(read, name, text, words):
    with pytest.raises(InputError, match=words):
        read(text, name=name)
