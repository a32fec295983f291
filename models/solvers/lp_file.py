"""Write a Pyomo model as the LP file that every solver reads, or say what keeps it from that."""

import mmap
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.block import BlockData
from pyomo.repn.plugins.lp_writer import LPWriter

from batchlab.basics.errors import SolverError

from .matrix import Matrix


class LpFile:
    """A linear model on disk, with the way back from the file's names to the model's parts."""

    def __init__(self, model: Any, path: Path, relax: bool) -> None:
        _refuse_other_kinds(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
            raise SolverError(
                "The model needs exactly one objective, minimising the makespan "
                "(with due dates, the maximum lateness)."
            )
        self.path = path
        self.objective = objectives[0]
        symbols = _write(model, path)
        if relax:
            _keep_the_lp(path)
        self._parts = symbols.bySymbol | symbols.aliases
        self.has_sos = not relax and any(model.component_data_objects(pyo.SOSConstraint, True))
        self.matrix = _read_back(path)
        # Pyomo adds a column of its own, fixed at 1, for the objective's constant and empty rows.
        columns = ((name, self._parts[name]) for name in self.matrix.column_names)
        self.variables = {
            name: variable for name, variable in columns if variable.parent_block() is not None
        }
        self._refuse_domains_with_gaps()

    def name(self, symbol: str) -> str:
        """What the user calls a row or a column of the file."""
        return self._parts[symbol].name if symbol in self._parts else symbol

    def _refuse_domains_with_gaps(self) -> None:
        for column in np.flatnonzero(~self.matrix.integer):
            variable = self._parts[self.matrix.column_names[column]]
            if not (variable.is_continuous() or variable.is_integer()):
                raise SolverError(
                    f"The domain of {variable.name} has gaps, which a solver would not see: "
                    "use Binary, Integers or Reals, with bounds."
                )


def _refuse_other_kinds(model: Any) -> None:
    if not isinstance(model, BlockData):
        kind = type(model)
        what = "a pyomo.kernel model" if ".kernel" in kind.__module__ else f"a {kind.__name__}"
        raise SolverError(
            f"The Formulation's model is {what}: give a ConcreteModel of pyomo.environ, "
            "as in Formulation(model, decode)."
        )
    if not model.parent_component().is_constructed():
        raise SolverError(
            "The Formulation's model is an AbstractModel, which has no data yet: give "
            "model.create_instance(), and let decode read that instance's variables."
        )


def _write(model: Any, path: Path) -> Any:
    linear = {"allow_quadratic_objective": False, "allow_quadratic_constraint": False}
    try:
        with path.open("w", encoding="ascii", errors="replace") as file:
            return LPWriter().write(model, file, **linear).symbol_map
    except (ValueError, PyomoException) as error:
        said = " ".join(str(error).split())
        place, nonlinear, _ = said.partition(" contains nonlinear terms")
        if nonlinear:
            raise SolverError(
                f"{place} is not linear. Only linear models are solved: replace the product or "
                "function by a new variable and linear rows."
            ) from None
        raise SolverError(f"The model cannot be written as a linear program: {said}") from None


def _keep_the_lp(path: Path) -> None:
    """All that is not continuous stands at the end of the file, after every variable's bounds."""
    sections = (b"general", b"binary", b"SOS", b"end")
    with path.open("r+b") as file:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            found = [text.rfind(b"\n%s\n" % section) for section in sections]
        file.seek(min(place for place in found if place >= 0))
        file.write(b"\nend\n")
        file.truncate()


def _read_back(path: Path) -> Matrix:
    with suppress(ValueError):
        matrix = Matrix.read(path)
        if np.isfinite(np.r_[matrix.costs, matrix.values, matrix.sides]).all():
            return matrix
    raise SolverError("The model has a coefficient that is infinite or no number: correct it.")
