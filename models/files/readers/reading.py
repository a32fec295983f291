"""Tell a file's format from its content, and read it."""

from collections.abc import Iterator
from pathlib import Path

from batchlab.basics.errors import InputError

from .authors import FilePair, looks_like_half, pair_of, read_pair
from .decoding import decode, guessed_ids_note
from .delimited import LARGE_BYTES, no_header, read_delimited
from .draft import Content, Draft, finish
from .headerless import looks_like_daste, looks_plain, read_plain
from .options import ReadOptions, option
from .sheet_choice import read_workbook
from .workbook import is_workbook, workbook_imports

MAX_FILE_BYTES = 2 * 10**9
_PAIR_NAMES = "size_<name>.txt and processing_<name>.txt"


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
    if len(paths) == 1 and is_workbook(data[0]):
        return finish(read_workbook(data[0], paths[0], options), options)
    texts = [decode(raw, path, options.encoding) for path, raw in zip(paths, data, strict=True)]
    if len(paths) == 2:
        _refuse_named(paths[0], options)
        draft = read_pair(FilePair(*paths), texts[0].utf8, texts[1].utf8)
    else:
        draft = _read_text(texts[0].utf8, paths[0], options)
    if texts[0].guessed_at:
        note = guessed_ids_note(_names_in(draft), paths[0], texts[0].guessed_at)
        if note:
            draft.notes.append(note)
    return finish(draft, options)


def late_imports(data: tuple[bytes, ...]) -> tuple[str, ...]:
    """The slow modules that `parse` may import for these files."""
    if len(data) == 1 and is_workbook(data[0]):
        return workbook_imports(data[0])
    is_large = len(data) == 1 and len(data[0]) >= LARGE_BYTES
    return (f"{__package__}.arrow_tables",) if is_large else ()


def _names_in(draft: Draft) -> Iterator[str]:
    """The different ids, and then the different families."""
    if draft.ids:
        ids, _ = draft.ids.distinct()
        yield from ids
    if "family" in draft.features and draft.features["family"].cells:
        families, _ = draft.features["family"].cells.distinct()
        yield from families


def _read_text(data: bytes, path: Path, options: ReadOptions) -> Draft:
    format = options.format
    if not format and looks_like_daste(data):
        format = "daste"
    if format in (None, "table"):
        draft = read_delimited(data, path, options)
        if draft:
            return draft
    if format == "authors" or (format is None and looks_like_half(data)):
        raise _no_partner(path)
    if format in ("bpplib", "pairs", "daste") or (format is None and looks_plain(data)):
        _refuse_named(path, options)
        return read_plain(data, path, format)
    raise no_header(data, path)


def _refuse_named(path: Path, options: ReadOptions) -> None:
    if options.named:
        role = next(iter(options.named))
        raise InputError(f"{path} has no named columns: leave out {option(role, 'COLUMN')}.")


def _no_partner(path: Path) -> InputError:
    pair = pair_of(path)
    if pair:
        partner = pair.times if path == pair.sizes else pair.sizes
        return InputError(f"{path}: its partner {partner.name} is missing: put it beside it.")
    return InputError(f"{path}: `job:value` files come in pairs: name them {_PAIR_NAMES}.")
