"""Everything that a report says, before it is written in any format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from batchlab.basics.wording import count

from ..results.contradictions import find_contradictions
from ..results.empty_rows import NO_RESULT
from ..results.experiment import Experiment
from .caveats import find_caveats
from .gather.best_known import BestKnown
from .gather.layout import lay_out
from .gather.measures import achieved, content, solved
from .gather.pivot import Pivot, build_pivot
from .tables import side_by_side
from .tables.cells import Table
from .tables.paper import paper_tables
from .tables.quality import improved_table, quality_table
from .tables.significance import tests_table
from .tables.summary import summary_table

LARGE_JOBS = 1000


@dataclass
class Report:
    """What `build_report` gives, and every format takes."""

    experiments: Sequence[Experiment]
    pivot: Pivot
    tables: list[Table]
    caveats: list[str]
    contradictions: list[str]
    news: list[str]  # of results that beat a given value

    @property
    def title(self) -> str:
        """The experiments' names."""
        return " + ".join(dict.fromkeys(experiment.name for experiment in self.experiments))

    @property
    def alerts(self) -> list[str]:
        """What stands above the tables."""
        return [
            *(f"CONTRADICTION: {text}" for text in self.contradictions),
            *(f"Warning: {text}" for text in self.caveats),
            *(f"New best: {text}" for text in self.news),
        ]


def build_report(
    experiments: Sequence[Experiment],
    names: Sequence[str] = (),
    clock: str = "wall_time",
    *,
    by: Sequence[str] = (),
    given: BestKnown | None = None,
    format: str = "text",
) -> Report:
    """With the tables that `names` asks for, or else all that suit the results and the format."""
    findings = given or BestKnown()
    pivot = build_pivot(experiments, clock, findings.values)
    # A program that reads the CSV gets a row per file, however many there are.
    fold = format != "csv"
    models = lay_out(pivot, relax=False, by=by, fold=fold)
    relaxations = lay_out(pivot, relax=True, by=by, fold=fold)
    makers: dict[str, Callable[[], list[Table]]] = {
        "summary": lambda: [summary_table(pivot)],
        "quality": lambda: [quality_table(pivot)],
        "improved": lambda: [improved_table(findings)],
        "models": lambda: [side_by_side.models_table(pivot, models)],
        "seeds": lambda: [side_by_side.seeds_table(pivot, models)],
        "deviation": lambda: [side_by_side.deviation_table(pivot, models)],
        "relaxations": lambda: [side_by_side.relaxations_table(pivot, relaxations)],
        "large": lambda: [side_by_side.large_table(pivot, models)],
        "paper": lambda: paper_tables(pivot),
        "tests": lambda: [tests_table(pivot)],
    }
    names = names or [name for name in makers if _suits(name, pivot, given is not None, format)]
    tables = [table for name in dict.fromkeys(names) for table in makers[name]() if table.rows]
    _explain_empty_rows_once(tables)
    # Over every record: a repeat that the tables leave out may be the one that disagrees.
    records = [record for experiment in experiments for record in experiment.records]
    contradictions = find_contradictions(records)
    contradictions += findings.contradictions
    caveats = find_caveats(experiments, pivot) + findings.caveats
    return Report(experiments, pivot, tables, caveats, contradictions, _news(findings))


def _explain_empty_rows_once(tables: Sequence[Table]) -> None:
    """Several tables show the same tasks. The first keeps the reasons."""
    said: set[str] = set()
    for table in tables:
        table.notes = [note for note in table.notes if note not in said]
        said.update(note for note in table.notes if note.startswith(NO_RESULT))


def _suits(name: str, pivot: Pivot, given: bool, format: str) -> bool:
    if name == "seeds":
        return pivot.seeded
    if format == "csv":
        asked = name == "deviation" and (given or pivot.seeded)
        return asked or name in ("models", "relaxations")
    if name == "large":
        return format == "html" or any(row.jobs >= LARGE_JOBS for row in pivot.rows[False])
    if name in ("quality", "deviation"):
        has_rivals = pivot.seeded or len(pivot.columns(relax=False)) > 1
        all_proved = all(solved(record) or record.relax for record in pivot.records)
        return given or (has_rivals and not all_proved)
    return True


def _news(findings: BestKnown) -> list[str]:
    if not findings.beaten:
        return []
    record = min(findings.beaten, key=lambda record: record.instance)
    text = (
        f"{record.title} beats the given value {findings.values[content(record)]:.15g} with "
        f"{achieved(record):.15g}."
    )
    more = len(findings.beaten) - 1
    if more:
        text += f" Values are beaten on {count(more, 'more instance')}: see --table improved."
    return [text]
