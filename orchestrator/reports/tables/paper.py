"""Our results beside the paper's, on the rows that really are the paper's."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..gather.layout import lay_out
from ..gather.pivot import Column, Pivot, Row
from ..gather.published import Counterpart, Figures, counterpart, grids_with
from .cells import Group, Table, Value, mark_best, number, words
from .side_by_side import large_table, models_table, relaxations_table

_VALUE_COLUMN = 1  # of a model's columns: the makespan, or a relaxation's bound
_FIELDS = {"gap %": "gap", "construction": "construction_time"}
_CREDIT = (
    "paper: Trindade, de Araújo and Fampa, Arc-flow approach for single batch-processing machine "
    "scheduling. Its times are CPLEX 12.7.1 on other hardware (a 2.70 GHz Xeon E5-2697 v2) with "
    "a limit of 1800 s, and leave construction out."
)
_ORIGINS = {
    "authors": "authors' own: the very instances of the paper. The best makespan is marked "
    "on rows that have all of them.",
    "drawn": "drawn again: other instances from the paper's distributions, so means agree within "
    "sampling error only.",
}


def paper_tables(pivot: Pivot) -> list[Table]:
    """One table for each of the paper's grids that the results touch."""
    found: dict[str, dict[Row, Counterpart]] = defaultdict(dict)
    for row, _, match in _matches(pivot):
        if match:
            found[match.grid][row] = match
    return [_table(pivot, name, matches) for name, matches in found.items()]


def lookalikes(pivot: Pivot) -> int:
    """The number of rows that a user may take for the paper's, and that hold other instances."""
    return sum(
        _looks_like_the_papers(pivot, row, relax)
        for row, relax, match in _matches(pivot)
        if not match
    )


def _looks_like_the_papers(pivot: Pivot, row: Row, relax: bool) -> bool:
    grids = grids_with(row, relax)
    if not grids:
        return False
    return row.origin == "authors" or any(home.name in grids for home in pivot.homes[row])


def _matches(pivot: Pivot) -> Iterator[tuple[Row, bool, Counterpart | None]]:
    for relax, rows in pivot.rows.items():
        for row in rows:
            contents = _contents(pivot, row, relax)
            if contents:
                yield row, relax, counterpart(row, relax, contents.values())


def _contents(pivot: Pivot, row: Row, relax: bool) -> dict[str, str]:
    """By name, for the row's instances that have a result."""
    names = [name for _, name in pivot.rows[relax][row]]
    return {name: pivot.contents[row, name] for name in names if (row, name) in pivot.contents}


def _table(pivot: Pivot, name: str, matches: dict[Row, Counterpart]) -> Table:
    relax = name == "relaxations"
    part = _restricted(pivot, matches, relax)
    make = {"relaxations": relaxations_table, "large": large_table}.get(name, models_table)
    table = make(part, lay_out(part, relax))
    for value in table.values():
        value.best = False
    headers = table.groups[1].headers
    any_match = next(iter(matches.values()))
    order = _order(part, relax, any_match)
    ours = {column: index for index, column in enumerate(part.columns(relax), start=1)}
    rows = []
    for (row, match), cells in zip(matches.items(), table.rows, strict=True):
        groups = [
            cells[ours[entry]]
            if isinstance(entry, Column)
            else [_published_value(match.models[entry], header) for header in headers]
            for entry in order
        ]
        published = next(iter(match.models.values()))
        have = len(part.rows[relax][row])
        wanted = int(published["instances"] or 0)
        if row.origin == "authors" and have == wanted:
            mark_best([group[_VALUE_COLUMN] for group in groups])
        names = list(cells[0])
        if relax:
            names.append(number(published["optimum"]))
        names.append(_origin(row, have, wanted))
        rows.append([names, *groups])
    heading = list(table.groups[0].headers)
    if relax:
        heading.append("paper's optimum")
    heading.append("instances")
    titles = [
        part.labels[entry] if isinstance(entry, Column) else f"paper: {entry.upper()}"
        for entry in order
    ]
    all_groups = [Group("", heading), *(Group(title, headers) for title in titles)]
    notes = [*table.notes, *_notes(name, matches)]
    return Table("paper", f"Beside the paper: {name}", all_groups, rows, notes)


def _origin(row: Row, have: int, wanted: int) -> Value:
    """Where our instances come from, and how many of the paper's number they are."""
    origin = "authors' own" if row.origin == "authors" else "drawn again"
    return words(origin if have == wanted else f"{origin}, {have} of {wanted}")


def _notes(grid: str, rows: Iterable[Row]) -> list[str]:
    origins = sorted({row.origin for row in rows})
    notes = [_CREDIT, *(_ORIGINS[origin] for origin in origins)]
    if grid == "muter2020":
        notes.append("On this grid the paper did not hold CPLEX to one thread.")
    return notes


def _restricted(pivot: Pivot, matches: dict[Row, Counterpart], relax: bool) -> Pivot:
    """Without further replicates, which would make our means those of other instances."""
    rows = {}
    for row, match in matches.items():
        contents = _contents(pivot, row, relax).items()
        rows[row] = [(row, name) for name, content in contents if content in match.fingerprints]
    return replace(pivot, rows={relax: rows, not relax: {}})


def _order(pivot: Pivot, relax: bool, match: Counterpart) -> list[Column | str]:
    """Each of our models next to its published namesake, then the rest of both."""
    names = {
        column: {record.model_name for record in pivot.sample(column).records}
        for column in pivot.columns(relax)
    }
    paired: list[Column | str] = []
    for model in sorted(match.models):
        namesakes = [column for column in names if model in names[column]]
        if namesakes:
            paired += [*namesakes, model]
    # MILP1 is the paper's baseline, which only those who ran it want to see.
    rest: list[Column | str] = [*names, *sorted(set(match.models) - {"milp1"})]
    return paired + [entry for entry in rest if entry not in paired]


def _published_value(figures: Figures, header: str) -> Value:
    size = int(figures["instances"] or 0)
    if header == "proved":
        proved = int(figures["optimal"] or 0)
        return Value(f"{proved}/{size}", proved, size)
    decimals = 0 if header in ("nodes", "iterations") else 2
    value = number(figures[_FIELDS.get(header, header)], decimals)
    makespan = figures.get("makespan")
    if header in ("makespan", "gap %") and makespan:
        # If no `size` whole numbers have this mean, to two decimals, it is over fewer instances.
        value.partial = abs(makespan * size - round(makespan * size)) > 0.005 * size + 1e-6
    return value
