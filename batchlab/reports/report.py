"""Everything that a report says, before it is written in any format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from batchlab.reports.beside import paper_tables
from batchlab.reports.caveats import find_caveats
from batchlab.reports.grid import Grid, build_grid
from batchlab.reports.significance import tests_table
from batchlab.reports.summary import summary_table
from batchlab.reports.table import Table
from batchlab.reports.tables import large_table, models_table, relaxations_table
from batchlab.results.contradictions import find_contradictions
from batchlab.results.experiment import Experiment

LARGE_JOBS = 1000
TABLES: dict[str, Callable[[Grid], list[Table]]] = {
    "summary": lambda grid: [summary_table(grid)],
    "models": lambda grid: [models_table(grid)],
    "relaxations": lambda grid: [relaxations_table(grid)],
    "large": lambda grid: [large_table(grid)],
    "paper": paper_tables,
    "tests": lambda grid: [tests_table(grid)],
}


@dataclass
class Report:
    experiments: Sequence[Experiment]
    grid: Grid
    tables: list[Table]
    caveats: list[str]
    contradictions: list[str]

    @property
    def title(self) -> str:
        return " + ".join(dict.fromkeys(experiment.name for experiment in self.experiments))

    @property
    def alerts(self) -> list[str]:
        return [
            *(f"CONTRADICTION: {text}" for text in self.contradictions),
            *(f"Warning: {text}" for text in self.caveats),
        ]


def build_report(
    experiments: Sequence[Experiment], names: Sequence[str] = (), clock: str = "wall_time"
) -> Report:
    """With the tables that `names` asks for, or else all that suit the results."""
    grid = build_grid(experiments, clock)
    if not names:
        is_large = any(row.jobs >= LARGE_JOBS for row in grid.rows[False])
        names = [name for name in TABLES if name != "large" or is_large]
    tables = [table for name in dict.fromkeys(names) for table in TABLES[name](grid) if table.rows]
    # Over every record: a repeat that the tables leave out may be the one that disagrees.
    contradictions = find_contradictions([r for one in experiments for r in one.records])
    return Report(experiments, grid, tables, find_caveats(experiments, grid), contradictions)
