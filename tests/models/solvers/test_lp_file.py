"""Our LP file is the one that Pyomo's own writer makes, and a freed model still decodes."""

import gc
import io
import random
import re

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.repn.plugins.lp_writer import LPWriter

from batchlab.basics.errors import SolverError
from batchlab.models.catalog import ModelChoice
from batchlab.models.formulations import flow, flow_plus, milp1, milp1_plus
from batchlab.models.methods import run_method
from batchlab.models.problem.progress import Progress
from batchlab.models.solvers import lp_text
from batchlab.models.solvers.lp_file import LpFile
from batchlab.models.solvers.problem import Problem
from tests.solvers import SOLVERS, drawn, installed, solve

MODELS = [flow, flow_plus, milp1, milp1_plus]
# Their sums and products are exact, so that the order of adding plays no part.
NUMBERS = [0, 1, 1, -1, 2, -3, 0.5, -0.25, 1000, np.float64(1.5), np.int64(4)]
DOMAINS = [pyo.Binary, pyo.Integers, pyo.NonNegativeIntegers, pyo.Reals, pyo.UnitInterval]


def random_variables(m, draw):
    def bounds(*_):
        return draw.choice([None, -2, 0, 0.5]), draw.choice([None, 1, 7.5, m.p, float("inf")])

    m.scalar = pyo.Var(domain=draw.choice(DOMAINS), bounds=bounds)
    m.grid = pyo.Var([2, 1], ["b", "a"], domain=lambda *_: draw.choice(DOMAINS), bounds=bounds)
    m.sparse = pyo.Var([0, 1, 2], dense=False, domain=pyo.RangeSet(0, 1))
    m.given = pyo.Var([0, 1], initialize={1: 5, 0: 6})
    m.unordered = pyo.Var({9, 1, 4}, domain=pyo.RangeSet(2, 6))
    m.on.listed = pyo.VarList()
    m.off.inner = pyo.Var()
    m.alias = pyo.Reference(m.grid[:, "a"])
    for index in draw.sample(range(3), draw.randint(1, 3)):
        m.sparse[index]
    m.on.listed.add()
    variables = list(m.component_data_objects(pyo.Var))
    for variable in draw.sample(variables, draw.randint(0, 3)):
        variable.fix(draw.choice(NUMBERS), skip_validation=True)
    return variables


def random_model(seed):
    draw = random.Random(seed)
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=3, mutable=True)
    m.on = pyo.Block()
    m.off = pyo.Block()
    variables = random_variables(m, draw)

    def flat():
        x = draw.choice(variables)
        terms = [draw.choice(NUMBERS) * v for v in draw.choices(variables, k=draw.randint(1, 5))]
        return draw.choice([x, 2 * x, x - x, x + sum(terms), x + sum(terms) + draw.choice(NUMBERS)])

    def expression():
        nested = [m.p * flat(), flat() - 2 * flat(), flat() + m.named, flat() / 4 + m.p]
        return flat() if draw.random() < 0.6 else draw.choice(nested)

    def relation():
        side = draw.choice([draw.choice(NUMBERS), m.p, expression()])
        body = expression()
        ranges = [(-1, body, m.p), (3, body, m.p), (None, body, 2), body <= float("inf")]
        return draw.choice([body <= side, body >= side, body == side, draw.choice(ranges)])

    m.named = pyo.Expression(expr=flat())
    m.unused = pyo.Objective(expr=flat())
    m.unused.deactivate()
    m.on.cost = pyo.Objective(expr=draw.choice([expression(), expression(), 0, 7]))
    for block in m.on, m, m.off:
        block.rows = pyo.ConstraintList()
        for _ in range(draw.randint(0, 4)):
            row = block.rows.add(relation())
            if draw.random() < 0.1:
                row.deactivate()
    m.off.deactivate()
    if draw.random() < 0.3:
        m.single = pyo.Constraint(expr=draw.choice([relation(), pyo.Constraint.Feasible]))
    if draw.random() < 0.3:
        m.sos = pyo.SOSConstraint(var=m.given, sos=draw.choice([1, 2]))
    return m


def pyomos_text(model):
    """But with 2 for 2.0, 0 for -0, and the filler row 1 = 1 named as any other row."""
    stream = io.StringIO()
    LPWriter().write(model, stream)
    text = re.sub(r"\.0\b(?!\d)", "", stream.getvalue())
    text = re.sub(r"-0(?=\s)", "0", text).replace("ONE_VAR_CONSTANT", "x0_")
    names = {}
    return re.sub(r"x\d+", lambda name: names.setdefault(name[0], f"x{len(names) + 1}"), text)


@pytest.mark.parametrize("lines_a_chunk", [3, 1000])
def test_random_models_are_written_as_pyomo_writes_them(lines_a_chunk, tmp_path, monkeypatch):
    monkeypatch.setattr(lp_text, "_CHUNK", lines_a_chunk)
    for seed in range(lines_a_chunk, lines_a_chunk + 100):
        model = random_model(seed)
        assert LpFile(model, tmp_path / "m.lp", False).path.read_text() == pyomos_text(model), seed


@pytest.mark.parametrize("module", MODELS)
def test_the_built_in_models_are_written_as_pyomo_writes_them(module, tmp_path):
    model = module.build(drawn(3, 14, times=(1, 6))).model
    assert LpFile(model, tmp_path / "m.lp", False).path.read_text() == pyomos_text(model)


@pytest.mark.parametrize("relax", [False, True])
def test_the_matrix_is_what_a_solver_reads_in_the_file(relax, tmp_path):
    for seed in range(40):
        model = random_model(seed)
        model.del_component("sos")
        file = LpFile(model, tmp_path / "m.lp", relax)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(file.path))
        lp = highs.getLp()
        matrix = file.matrix
        assert file.columns(lp.col_names_).tolist() == list(range(len(matrix.costs)))
        assert matrix.costs.tolist() == list(lp.col_cost_)
        assert (matrix.lower.tolist(), matrix.upper.tolist()) == (lp.col_lower_, lp.col_upper_)
        assert np.where(matrix.senses < 0, -np.inf, matrix.sides).tolist() == lp.row_lower_
        assert np.where(matrix.senses > 0, np.inf, matrix.sides).tolist() == lp.row_upper_
        integers = np.flatnonzero([kind.value for kind in lp.integrality_])
        assert np.flatnonzero(matrix.integer).tolist() == integers.tolist()
        columns = np.repeat(range(lp.num_col_), np.diff(lp.a_matrix_.start_))
        read = zip(lp.a_matrix_.index_, columns, lp.a_matrix_.value_, strict=True)
        assert set(zip(matrix.rows, matrix.columns, matrix.values, strict=True)) == set(read)


def tiny():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1])
    m.cost = pyo.Objective(expr=m.x[0])
    m.rows = pyo.ConstraintList()
    return m


def test_no_digit_of_a_number_is_lost(tmp_path):
    numbers = [0.1 + 0.2, 1 / 3, -1e-300, 2.0**53 + 2, 1.5e300, 123_456_789_012_345]
    m = tiny()
    for number in numbers:
        m.rows.add(number * m.x[1] <= number)
    text = LpFile(m, tmp_path / "m.lp", False).path.read_text()
    written = re.findall(r"_:\n(\S+) x\d+\n<= (\S+)", text)
    assert [(float(a), float(b)) for a, b in written] == [(n, n) for n in numbers]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.rows.add(float("inf") * m.x[1] <= 1), "infinite or no number"),
        (lambda m: m.rows.add(10**400 * m.x[1] <= 1), "infinite or no number"),
        (lambda m: m.rows.add(m.x[1] + float("nan") <= 1), "infinite or no number"),
        (lambda m: m.rows.add(m.x[1] >= float("inf")), r"rows\[1\].*non-finite"),
        (lambda m: m.rows.add((m.x[0], m.x[1], 4)), r"rows\[1\].*variable lower bound"),
        (lambda m: m.x[0].setlb(float("nan")), r"x\[0\].*non-finite"),
        (lambda m: m.x[0].fix(), r"x\[0\]' evaluated to a nonnumeric value"),
        (lambda m: (m.x[1].fix(), m.rows.add(m.x[0] + m.x[1] <= 1)), r"x\[1\]' evaluated"),
        (lambda m: (m.x[1].fix(0), m.rows.add(m.x[0] / m.x[1] <= 1)), "division by zero"),
        (lambda m: (m.x[1].fix(), m.rows.add(2 * (m.x[0] + m.x[1]) <= 1)), r"x\[1\]' evaluated"),
    ],
)
def test_a_number_that_no_solver_takes_is_refused(spoil, message, tmp_path):
    m = tiny()
    spoil(m)
    with pytest.raises(SolverError, match=message):
        LpFile(m, tmp_path / "m.lp", False)


def test_terms_that_cancel_from_left_to_right_leave_no_coefficient(tmp_path):
    m = tiny()
    m.rows.add(0.1 * m.x[1] + 0.2 * m.x[1] - (0.1 + 0.2) * m.x[1] + m.x[0] >= 1)
    assert LpFile(m, tmp_path / "m.lp", False).matrix.values.tolist() == [1]


def test_a_variable_that_was_deleted_keeps_its_column(tmp_path):
    m = tiny()
    m.rows.add(m.x[0] >= m.x[1])
    del m.x[1]
    assert LpFile(m, tmp_path / "m.lp", False).matrix.values.tolist() == [-1, 1]


def parts_alive():
    return sum(type(thing) in (VarData, ConstraintData) for thing in gc.get_objects())


@pytest.mark.parametrize("module", MODELS)
def test_a_disposable_model_is_freed_and_decodes_its_start(module, tmp_path):
    instance = drawn(5, 12)
    first = Progress(instance)
    first.offer([[job] for job in instance.expand()])
    progress = Progress(instance)
    before = parts_alive()
    made = module.build(instance)
    highs = installed("highs")
    problem = Problem(made, False, tmp_path / "m.lp", progress, "m", highs, first.schedule, True)
    assert parts_alive() <= before
    problem.offer(problem.start)
    assert progress.makespan == first.makespan


def test_a_users_decode_finds_the_whole_model():
    code = """
from batchlab.models.formulations import milp1
from batchlab.models.formulations.formulation import Formulation
def build(instance):
    made = milp1.build(instance)
    def decode():
        assert made.model.assignment[0]() == 1 and len(made.model.x) == 9
        return made.decode()
    return Formulation(made.model, decode)
"""
    progress = Progress(drawn(1, 3))
    run_method(progress, ModelChoice("own.py:build", "own", code=code), installed("highs"))
    assert progress.proved


@pytest.mark.parametrize("solver", [s for s in SOLVERS if s.values[0].name != "cbc"])
def test_a_solver_says_when_it_is_past_its_first_lp(solver):
    progress = solve(milp1_plus.build, drawn(4, 22), solver, seconds=2)
    assert progress.facts["first_lp_solved"]
