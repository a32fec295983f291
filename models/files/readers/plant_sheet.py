"""A plant as its user wrote it. Its shape is checked here, and its values stay text."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from batchlab.basics.document import SWITCHES, Text, parse_document
from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown, suggest

from ...problem.limits import MAX_MACHINES
from .shifts import weekly_intervals

_MOST_BYTES = 10**7
_KEYS = ("machines", "setup_time", "setup_cost")
_MACHINE_KEYS = ("name", "capacity", "family", "shifts", "available", "down", "unattended")
_A_MACHINE = "{name: F1, capacity: 1200}"

Span = tuple[Text, Text]  # from, and until


class MachineSheet(NamedTuple):
    """One entry under `machines`."""

    name: Text
    capacity: Text
    family: Text | None
    shifts: tuple[Text, ...]
    available: tuple[Span, ...] | None
    down: tuple[Span, ...]
    unattended: bool


class Changeover(NamedTuple):
    """One entry of a table of set-ups."""

    before: Text
    after: Text
    amount: Text


SetupSheet = Text | tuple[Changeover, ...]  # one amount for each change of family, or a table


@dataclass(frozen=True)
class PlantSheet:
    """Each value knows its place, for messages. docs/plants.md says what each means."""

    machines: tuple[MachineSheet, ...]
    setup_time: SetupSheet
    setup_cost: SetupSheet

    def document(self) -> dict[str, Any]:
        """As plain values, from which `plant_sheet` makes the same again."""
        machines = [_filled(machine._asdict()) for machine in self.machines]
        setups = {key: _as_mapping(getattr(self, key)) for key in _KEYS[1:]}
        return _filled({"machines": machines, **setups})


def plant_sheet(given: object, place: str = "the plant") -> PlantSheet:
    """From a YAML file's path, or from what such a file holds."""
    if isinstance(given, PlantSheet):
        return given
    if isinstance(given, str | PathLike):
        path = (given.base if isinstance(given, Text) else Path()) / Path(given).expanduser()
        return plant_in_text(_read(path), str(path))
    return _sheet(_placed(given, place), place)


def plant_in_text(text: str, name: str) -> PlantSheet:
    """`name` is what messages call the text."""
    document = parse_document(text, lambda line: f"{name}, line {line}", Path(), "plant")
    return _sheet(document, name)


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check the path.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path} has over {_MOST_BYTES:,} bytes: name the plant's YAML file.")
    is_utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _placed(value: object, place: str) -> Any:
    """Python's values, as if they had been read from YAML."""
    if isinstance(value, Mapping):
        return {_placed(key, place): _placed(item, place) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_placed(item, place) for item in value]
    if value is None or isinstance(value, Text):
        return value
    return Text.at(str(value), place, Path())


def _sheet(document: object, place: str) -> PlantSheet:
    if not isinstance(document, dict):
        raise InputError(
            f"{place} holds {shown(document)}: start it with 'machines:', and list each below, "
            f"like - {_A_MACHINE}."
        )
    _refuse_unknown_keys(document, _KEYS, "A plant")
    entries = document.get("machines")
    if not isinstance(entries, list) or not 1 <= len(entries) <= MAX_MACHINES:
        raise InputError(
            f"{_place_of(document, 'machines', place)}: 'machines' is {shown(entries)}: list 1 to "
            f"{MAX_MACHINES:,}, each like - {_A_MACHINE}."
        )
    listed_at = _place_of(document, "machines", place)
    machines = tuple(_machine(entry, number, listed_at) for number, entry in enumerate(entries, 1))
    _refuse_repeated_names(machines)
    return PlantSheet(machines, _setups(document, "setup_time"), _setups(document, "setup_cost"))


def _machine(entry: object, number: int, listed_at: str) -> MachineSheet:
    if not isinstance(entry, dict) or not entry:
        place = entry.place if isinstance(entry, Text) else listed_at
        raise InputError(
            f"{place}: machine {number} is {shown(entry)}: write it like {_A_MACHINE}."
        )
    _refuse_unknown_keys(entry, _MACHINE_KEYS, "A machine")
    place = next(iter(entry)).place
    name = _word(entry, "name") or Text.at(str(number), place, Path())
    if not name.isprintable() or "," in name or ";" in name:
        raise InputError(f"{name.place}: the name is {shown(name)}: use one without , and ; .")
    capacity = _word(entry, "capacity")
    if capacity is None:
        raise InputError(
            f"{place}: the machine {name} has no capacity: add one, like 'capacity: 8'."
        )
    return MachineSheet(
        name=name,
        capacity=capacity,
        family=_word(entry, "family"),
        shifts=_shifts(entry),
        available=_spans(entry, "available") if entry.get("available") is not None else None,
        down=_spans(entry, "down"),
        unattended=_switch(entry, "unattended"),
    )


def _refuse_unknown_keys(mapping: dict[Text, Any], known: tuple[str, ...], what: str) -> None:
    for key in mapping:
        if key not in known:
            raise InputError(f"{key.place}: {what} has no key {shown(key)}. {suggest(key, known)}")


def _refuse_repeated_names(machines: tuple[MachineSheet, ...]) -> None:
    seen = set()
    for machine in machines:
        if machine.name.casefold() in seen:
            raise InputError(
                f"{machine.name.place}: two machines are called {shown(machine.name)}: rename one."
            )
        seen.add(machine.name.casefold())


def _place_of(mapping: dict[Text, Any], key: str, default: str = "") -> str:
    return next((each.place for each in mapping if each == key), default)


def _word(mapping: dict[Any, Any], key: str) -> Text | None:
    value = mapping.get(key)
    if value is None:
        return None
    if not isinstance(value, Text) or not value.strip():
        raise InputError(f"{_place_of(mapping, key)}: {key!r} is {shown(value)}: give one value.")
    return Text.at(value.strip(), value.place, value.base)


def _switch(mapping: dict[Any, Any], key: str) -> bool:
    word = _word(mapping, key)
    if word and word.lower() not in SWITCHES:
        raise InputError(f"{word.place}: {key!r} is {shown(word)}: write true or false.")
    return bool(word and SWITCHES[word.lower()])


def _shifts(entry: dict[Any, Any]) -> tuple[Text, ...]:
    if "shifts" not in entry:
        return ()
    value = entry["shifts"]
    shifts = value if isinstance(value, list) else [value]
    if not shifts or not all(isinstance(shift, Text) for shift in shifts):
        raise InputError(
            f"{_place_of(entry, 'shifts')}: 'shifts' is {shown(value)}: list them like "
            '["Mon-Fri 06:00-22:00"], or remove the key for a machine that is always open.'
        )
    for shift in shifts:
        weekly_intervals(shift)
    return tuple(shifts)


def _spans(entry: dict[Any, Any], key: str) -> tuple[Span, ...]:
    value = entry.get(key)
    spans = [] if value is None else [value] if _is_span(value) else value
    if not isinstance(spans, list) or not all(map(_is_span, spans)):
        raise InputError(
            f"{_place_of(entry, key)}: {key!r} is no list of intervals: write it like "
            "[[0, 480], [600, 1080]] or [[2026-03-18 06:00, 2026-03-18 14:00]]."
        )
    return tuple((start, until) for start, until in spans)


def _is_span(value: object) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2
    return is_pair and all(isinstance(end, Text) for end in value)  # type: ignore[attr-defined]


def _setups(document: dict[Any, Any], key: str) -> SetupSheet:
    table = document.get(key)
    if table is None or isinstance(table, Text):
        return table or ()
    rows: Iterable[tuple[Any, Any]] = table.items() if isinstance(table, dict) else [(None, table)]
    for before, row in rows:
        if not isinstance(row, dict) or not all(isinstance(each, Text) for each in row.values()):
            raise InputError(
                f"{before.place if before else _place_of(document, key)}: {key!r} is no table: "
                "give one number, or from and then to, like {anneal: {harden: 30}}."
            )
    return tuple(
        Changeover(before, after, amount) for before, row in rows for after, amount in row.items()
    )


def _as_mapping(setups: SetupSheet) -> object:
    if isinstance(setups, Text):
        return setups
    table: dict[str, dict[str, str]] = {}
    for before, after, amount in setups:
        table.setdefault(before, {})[after] = amount
    return table


def _filled(mapping: dict[str, Any]) -> dict[str, Any]:
    """Without what is empty. A machine that is never available keeps its empty list."""
    kept = {
        key: value for key, value in mapping.items() if value or (key, value) == ("available", ())
    }
    return _plain(kept)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return str(value) if isinstance(value, Text) else value
