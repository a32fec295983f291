"""A whole LaTeX document of booktabs tables. Each table can be copied into a paper as it is."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from batchlab.basics.wording import printable

from ..tables.cells import Table, Value, marked

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage{booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\LTcapwidth}{\textwidth}
\begin{document}"""
_CHARACTERS_PER_LINE = 122  # of digits at \footnotesize, between those margins
_LONGEST_TITLE = 30  # characters on one line of a model's heading
# The characters on one line of a cell. A table takes the first of these with which it fits.
_ROOMS = (_CHARACTERS_PER_LINE, 40, 20)
_SPECIAL = {
    **{character: "\\" + character for character in "#$%&_{}"},
    # In braces, or the line break before them would take them for its own arguments.
    **{character: "{" + character + "}" for character in "[]*"},
    "\\": r"\textbackslash{}", "~": r"$\sim$", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}", "`": r"\`{}",
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}",
    "Ł": r"\L{}", "œ": r"\oe{}", "–": "--", "—": "---", "’": "'", "×": r"$\times$",
}  # fmt: skip
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvc", strict=True))


def latex_document(title: str, alerts: Sequence[str], tables: Sequence[Table]) -> str:
    """The title, the alerts and each table."""
    parts = [_PREAMBLE, rf"\section*{{{escape(title)}}}"]
    parts += [rf"\textbf{{{escape(alert)}}}" for alert in alerts]
    for table in tables:
        parts += map(_longtable, _panels(table))
        notes = " ".join([*table.notes, "; ".join(table.legend("Bold:"))])
        parts.append(rf"{{\footnotesize {escape(notes)}\par}}")
    return "\n\n".join([*parts, r"\end{document}"]) + "\n"


def escape(text: str) -> str:
    """ASCII that pdflatex prints as `text`. What its fonts lack is shown by its code point."""
    characters = unicodedata.normalize("NFC", printable(text))
    escaped = map(_character, characters)
    if "--" in text:  # which TeX would join into a dash
        return "".join("-{}" if piece == "-" else piece for piece in escaped)
    return "".join(escaped)


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    decomposed = unicodedata.normalize("NFD", character)
    letter = decomposed[0]
    accent = decomposed[1:]
    if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _panels(table: Table) -> Iterator[Table]:
    """As many models side by side as fit on the page."""
    chosen: list[int] = []
    for index in range(1, len(table.groups)):
        if chosen and not _fits(table, (0, *chosen, index)):
            yield table.panel(chosen)
            chosen = []
        chosen.append(index)
    yield table.panel(chosen)


def _fits(table: Table, indices: Sequence[int], room: int = _ROOMS[0]) -> bool:
    return sum(_width(table, index, room) for index in indices) <= _CHARACTERS_PER_LINE


def _width(table: Table, index: int, room: int = _ROOMS[0]) -> int:
    title, headers = table.groups[index]
    widths = (
        max(len(header), *(_length(row[index][place], room) for row in table.rows)) + 2
        for place, header in enumerate(headers)
    )
    return max(sum(widths), min(len(title), _LONGEST_TITLE))


def _longtable(table: Table) -> str:
    rows = [[value for group in row for value in group] for row in table.rows]
    everything = range(len(table.groups))
    room = next((room for room in _ROOMS if _fits(table, everything, room)), _ROOMS[-1])
    head = [r"\toprule", *_group_titles(table)]
    head += [_line([escape(name) for group in table.groups for name in group.headers]), r"\midrule"]
    # An unseen row of the widest cells puts the headers over their columns in pdflatex's first run.
    widest = [
        max(column, key=lambda value: (_length(value, room), value.best))
        for column in zip(*rows, strict=True)
    ]
    alignments = "".join("l" if value.is_text else "r" for value in rows[0])
    lines = [
        r"{\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{longtable}}{{{alignments}}}",
        " & ".join(_cell(value, room) for value in widest) + r" \kill",
        rf"\caption{{{escape(table.title)}}} \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *(_line([_cell(value, room) for value in row]) for row in rows),
        r"\end{longtable}}",
    ]
    return "\n".join(lines)


def _group_titles(table: Table) -> list[str]:
    titles = []
    rules = []
    first_column = 1
    for index, (title, headers) in enumerate(table.groups):
        text = _stacked(title, _width(table, index), anchor="b", align="c")
        titles.append(rf"\multicolumn{{{len(headers)}}}{{c}}{{{text}}}")
        last_column = first_column + len(headers) - 1
        if title:
            rules.append(rf"\cmidrule(lr){{{first_column}-{last_column}}}")
        first_column = last_column + 1
    return [_line(titles), " ".join(rules)] if rules else []


def _line(cells: list[str]) -> str:
    # \midrule and its kin would take a leading parenthesis for an argument.
    guard = "{}" if cells[0].startswith("(") else ""
    return guard + " & ".join(cells) + r" \\"


def _cell(value: Value, room: int) -> str:
    text = _stacked(marked(value), room, anchor="t", align="l")
    if (value.number or 0) < 0:
        text = text.replace("-", "$-$", 1)
    return rf"\textbf{{{text}}}" if value.best else text


def _length(value: Value, room: int) -> int:
    return max(map(len, _broken(marked(value), room)))


def _broken(text: str, room: int) -> list[str]:
    if len(text) <= room:
        return [text]
    return textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False) or [""]


def _stacked(text: str, room: int, anchor: str, align: str) -> str:
    """On several lines if need be, as a label with many parameters is wider than its figures."""
    lines = [escape(line) for line in _broken(text, room)]
    if len(lines) == 1:
        return lines[0]
    begin = rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}"
    return begin + r"\\".join(lines) + r"\end{tabular}"
