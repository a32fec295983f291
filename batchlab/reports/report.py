"""Everything that a report says, before it is written in any format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from batchlab.reports.caveats import find_caveats
from batchlab.reports.gather.pivot import Pivot, build_pivot
from batchlab.reports.tables.cells import Table
from batchlab.reports.tables.paper import paper_tables
from batchlab.reports.tables.side_by_side import large_table, models_table, relaxations_table
from batchlab.reports.tables.significance import tests_table
from batchlab.reports.tables.summary import summary_table
from batchlab.results.contradictions import find_contradictions
from batchlab.results.experiment import Experiment

LARGE_JOBS = 1000
TABLES: dict[str, Callable[[Pivot], list[Table]]] = {
    "summary": lambda pivot: [summary_table(pivot)],
    "models": lambda pivot: [models_table(pivot)],
    "relaxations": lambda pivot: [relaxations_table(pivot)],
    "large": lambda pivot: [large_table(pivot)],
    "paper": paper_tables,
    "tests": lambda pivot: [tests_table(pivot)],
}


@dataclass
class Report:
    experiments: Sequence[Experiment]
    pivot: Pivot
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
    pivot = build_pivot(experiments, clock)
    if not names:
        is_large = any(row.jobs >= LARGE_JOBS for row in pivot.rows[False])
        names = [name for name in TABLES if name != "large" or is_large]
    tables = [table for name in dict.fromkeys(names) for table in TABLES[name](pivot) if table.rows]
    # Over every record: a repeat that the tables leave out may be the one that disagrees.
    contradictions = find_contradictions([r for one in experiments for r in one.records])
    return Report(experiments, pivot, tables, find_caveats(experiments, pivot), contradictions)
