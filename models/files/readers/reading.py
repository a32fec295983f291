"""Tell a file's format from its content, and read it."""

from pathlib import Path

from batchlab.basics.errors import InputError

from .authors import FilePair, looks_like_half, pair_of, read_pair
from .decoding import decode, guessed_names_note
from .delimited import LARGE_BYTES, no_header, read_delimited
from .draft import Content, Draft
from .finishing import finish
from .guesses.sheet import choose_table
from .headerless import looks_like_daste, looks_plain, read_plain
from .options import ReadOptions, option
from .osp import looks_like_osp, read_osp
from .public_sets import looks_like_chiang, looks_like_queiroga, read_chiang, read_queiroga
from .table import draft_table
from .workbook import read_sheets, reader_of, workbook_kind

MAX_FILE_BYTES = 2 * 10**9
_PAIR_NAMES = "size_<name>.txt and processing_<name>.txt"
_PUBLIC_SETS = {"chiang": read_chiang, "queiroga": read_queiroga, "osp": read_osp}
_SURE_LOOKS = (  # the first that fits counts, before a header is looked for
    ("osp", looks_like_osp),
    ("chiang", looks_like_chiang),
    ("queiroga", looks_like_queiroga),
    ("daste", looks_like_daste),
)


def read_bytes(path: Path) -> bytes:
    """A file's content, or an `InputError`."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path} has over {MAX_FILE_BYTES:,} bytes: merge equal jobs with a count column."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check the path.") from None


def files_of(path: Path, options: ReadOptions) -> tuple[Path, ...]:
    """The file itself, or the authors' pair of which it is one half."""
    pair = pair_of(path) if options.format in (None, "authors") else None
    if pair and pair.sizes.exists() and pair.times.exists():
        return tuple(pair)
    return (path,)


def parse(paths: tuple[Path, ...], data: tuple[bytes, ...], options: ReadOptions) -> Content:
    """`data` is the content of `paths`, which only messages and the authors' folders need."""
    kind = workbook_kind(data[0]) if len(paths) == 1 else None
    if kind:
        table = choose_table(read_sheets(data[0], paths[0], kind), paths[0], options)
        return finish(draft_table(table, None, options), options)
    texts = [decode(raw, path, options.encoding) for path, raw in zip(paths, data, strict=True)]
    if len(paths) == 2:
        _refuse_named(paths[0], options)
        draft = read_pair(FilePair(*paths), texts[0].utf8, texts[1].utf8)
    else:
        draft = _read_text(texts[0].utf8, paths[0], options)
    if texts[0].guessed_at:
        _note_guessed_encoding(draft, texts[0].guessed_at)
    if options.sheet is not None:
        draft.reading.notes.append("this is no workbook, so the option sheet does not apply.")
    return finish(draft, options)


def late_imports(data: tuple[bytes, ...]) -> tuple[str, ...]:
    """The slow modules that `parse` may import for these files."""
    kind = workbook_kind(data[0]) if len(data) == 1 else None
    if kind:
        return (reader_of(kind),)
    is_large = len(data) == 1 and len(data[0]) >= LARGE_BYTES
    return (f"{__package__}.arrow_tables",) if is_large else ()


def _note_guessed_encoding(draft: Draft, line: int) -> None:
    family = draft.features.get("family")
    ids = draft.ids.distinct()[0] if draft.ids else []
    families = family.cells.distinct()[0] if family else []
    note = guessed_names_note(ids, families, draft.path, line)
    if note:
        draft.reading.notes.append(note)


def _read_text(data: bytes, path: Path, options: ReadOptions) -> Draft:
    format = options.format or next((name for name, fits in _SURE_LOOKS if fits(data)), None)
    if format in _PUBLIC_SETS:
        _refuse_named(path, options)
        return _PUBLIC_SETS[format](data, path)
    found = read_delimited(data, path, options) if format in (None, "table") else None
    if found:
        table, delimiter = found
        # Semicolons and tabs are what spreadsheets write where 1.234 is over a thousand.
        return draft_table(table, "." if delimiter in ", " else None, options)
    if format == "authors" or (format is None and looks_like_half(data)):
        raise _no_partner(path)
    if format in ("bpplib", "pairs", "daste") or (format is None and looks_plain(data)):
        _refuse_named(path, options)
        return read_plain(data, path, format, options.objective)
    raise no_header(data, path, options)


def _refuse_named(path: Path, options: ReadOptions) -> None:
    named = [role for role in options.named if not options.turns_off(role)]
    if named:
        raise InputError(f"{path} has no named columns: leave out {option(named[0], 'COLUMN')}.")
    if options.rows:
        raise InputError(f"{path} is no table: leave out {option('rows', 'ROWS')}.")


def _no_partner(path: Path) -> InputError:
    pair = pair_of(path)
    if pair:
        partner = pair.times if path == pair.sizes else pair.sizes
        return InputError(f"{path}: its partner {partner.name} is missing: put it beside it.")
    return InputError(f"{path}: `job:value` files come in pairs: name them {_PAIR_NAMES}.")
