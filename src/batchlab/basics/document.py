"""YAML as lists, mappings and text that remembers where it was written.

PyYAML only parses here. Its guesses at types (`010` is 8, `no` is false, `1:30` is 90) are never
made: each key reads its own text.
"""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import yaml

from .errors import InputError
from .wording import shown

MAX_DEPTH = 20
MAX_VALUES = 100_000  # with every alias written out
SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_NOT_TEXT = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]"


class Text(str):
    """A key or a value, its place for messages, and the folder that it is relative to."""

    place: str
    base: Path
    quoted: bool

    @classmethod
    def at(cls, value: str, place: str, base: Path, quoted: bool = False) -> Self:
        text = cls(value)
        text.place = place
        text.base = base
        text.quoted = quoted
        return text


def parse_document(text: str, place: Callable[[int], str], base: Path, what: str = "spec") -> Any:
    """The one document in `text`. For messages, `place` words a line and `what` the file."""
    odd = re.search(_NOT_TEXT, text)
    if odd:
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"{place(line)}: {odd[0]!r} is not text. Remove it; a {what} is plain YAML."
        )
    try:
        return _Builder(text, place, base, what).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, place)) from None


def _syntax_message(error: yaml.MarkedYAMLError, text: str, place: Callable[[int], str]) -> str:
    # An open bracket or quote is noticed lines after the slip.
    left_open = re.search("flow|quoted|simple key", error.context or "")
    mark = error.context_mark if left_open else error.problem_mark
    lines = text.split("\n")
    number = min(mark.line + 1 if mark else 1, len(lines))
    line = lines[number - 1]
    if re.match(r" *\t", line):
        remedy = "Indent with spaces, not tabs."
    elif line.startswith("```"):
        remedy = "Remove the Markdown fence."
    elif "\\" in line and '"' in line:
        remedy = "Put a path with backslashes in single quotes."
    elif re.search(r"(^|[ \[,])\*|(^|: ),", line):
        remedy = "Put a value that starts with * or a comma in quotes."
    else:
        remedy = "Check the indentation, brackets and quotes, and put a space after each colon."
    return f"{place(number)}: {shown(line.strip())} is not valid YAML ({error.problem}). {remedy}"


class _Builder:
    def __init__(self, text: str, place: Callable[[int], str], base: Path, what: str) -> None:
        self.events: Iterator[Any] = yaml.parse(text, _LOADER)
        self.place = place
        self.base = base
        self.what = what
        self.anchors: dict[str, Any] = {}
        self.values = 0

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.node(event, 1)
                if found is None:
                    found = value
                elif value is not None:
                    raise self.error(event, "a second document starts here. Keep one in a file.")
        return found

    def error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.place(event.start_mark.line + 1)}: {message}")

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def count(self, event: Any, depth: int) -> None:
        self.values += 1
        if depth > MAX_DEPTH:
            raise self.error(event, f"nested over {MAX_DEPTH} levels deep. Check the brackets.")
        if self.values > MAX_VALUES:
            raise self.error(
                event,
                f"over {MAX_VALUES:,} values, with aliases written out. Split the {self.what}.",
            )

    def node(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(
                    event,
                    f"*{event.anchor} refers to no finished &{event.anchor} above it. "
                    "Define that first, or put the value in quotes.",
                )
            return self.copy(self.anchors[event.anchor], event, depth)
        self.count(event, depth)
        if event.tag:
            raise self.error(event, f"a {self.what} takes no tags. Remove {shown(event.tag)}.")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in _NULLS
            value = None if is_null else self.text(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(depth)
        else:
            value = self.mapping(depth)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def copy(self, value: Any, event: Any, depth: int) -> Any:
        """An alias written out, so that it counts in full and `--set` changes one use alone."""
        self.count(event, depth)
        if isinstance(value, dict):
            return {key: self.copy(item, event, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self.copy(item, event, depth + 1) for item in value]
        return value

    def text(self, event: Any) -> Text:
        if "\ufffd" in event.value:
            raise self.error(
                event, f"{shown(event.value)} is not UTF-8. Save the {self.what} as UTF-8."
            )
        if "\0" in event.value:
            raise self.error(event, f"{shown(event.value)} holds a null character. Remove it.")
        place = self.place(event.start_mark.line + 1)
        return Text.at(event.value, place, self.base, quoted=bool(event.style))

    def sequence(self, depth: int) -> list[Any]:
        events = []
        items = []
        for event in self.until(yaml.SequenceEndEvent):
            events.append(event)
            items.append(self.node(event, depth + 1))
        self.refuse_thousands(events)
        return items

    def refuse_thousands(self, events: list[Any]) -> None:
        """`[1,000]` and `[10, 2,500]` hold a thousands comma; `[10,50,100]` does not."""
        neighbours = [
            (left, right)
            for left, right in pairwise(events)
            if hasattr(left, "value") and hasattr(right, "value")
        ]
        unspaced = [
            (left, right)
            for left, right in neighbours
            if right.start_mark.index == left.end_mark.index + 1
        ]
        # In a list that has no spaces at all, only a leading zero gives the comma away.
        last_digits = "0[0-9]{2}" if len(unspaced) == len(neighbours) else "[0-9]{3}"
        for left, right in unspaced:
            both = f"{left.value},{right.value}"
            if re.fullmatch(f"[0-9]{{1,3}},{last_digits}", both):
                raise self.error(
                    right,
                    f"{both} has two readings. Write one number without the comma, "
                    "or two with a space after it.",
                )

    def mapping(self, depth: int) -> dict[Text, Any]:
        found: dict[Text, Any] = {}
        for event in self.until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain word. Check the brackets.")
            key = self.text(event)
            if key in found:
                earlier = next(known for known in found if known == key)
                raise self.error(
                    event, f"{shown(key)} is repeated (first at {earlier.place}). Keep one."
                )
            found[key] = self.node(next(self.events), depth + 1)
            if key == "<<":
                if not isinstance(found[key], list):
                    found[key] = [found[key]]
                if not all(isinstance(merge, dict) for merge in found[key]):
                    raise self.error(event, "<< merges mappings only. Give it a mapping's alias.")
        for merge in found.pop(Text("<<"), []):
            for key, value in merge.items():
                found.setdefault(key, value)
        return found
