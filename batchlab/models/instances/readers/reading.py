"""Tell a file's format from its content, and read it."""

from pathlib import Path

from batchlab.models.errors import InputError
from batchlab.models.instances.readers.authors import Pair, looks_like_half, pair_of, read_pair
from batchlab.models.instances.readers.decoding import decode, guessed_ids_note
from batchlab.models.instances.readers.delimited import no_header, read_delimited
from batchlab.models.instances.readers.draft import Content, Draft, finish
from batchlab.models.instances.readers.options import ReadOptions
from batchlab.models.instances.readers.plain import looks_plain, read_plain
from batchlab.models.instances.readers.workbook import read_workbook

MAX_FILE_BYTES = 2 * 10**9
_PAIR_NAMES = "size_<name>.txt and processing_<name>.txt"


def read_bytes(path: Path) -> bytes:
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
    if len(paths) == 1 and data[0].startswith(b"PK\x03\x04"):
        return finish(read_workbook(data[0], paths[0]), options)
    texts = [decode(raw, path, options.encoding) for path, raw in zip(paths, data, strict=True)]
    if len(paths) == 2:
        draft = read_pair(Pair(*paths), texts[0].utf8, texts[1].utf8)
    else:
        draft = _read_text(texts[0].utf8, paths[0], options.format)
    line = texts[0].guessed_at
    if line and draft.ids and (note := guessed_ids_note(draft.ids.distinct()[0], paths[0], line)):
        draft.notes.append(note)
    return finish(draft, options)


def _read_text(data: bytes, path: Path, format: str | None) -> Draft:
    if format in (None, "table") and (draft := read_delimited(data, path)):
        return draft
    if format == "authors" or (format is None and looks_like_half(data)):
        raise _no_partner(path)
    if format in ("bpplib", "pairs") or (format is None and looks_plain(data)):
        return read_plain(data, path, format)
    raise no_header(data, path)


def _no_partner(path: Path) -> InputError:
    if pair := pair_of(path):
        partner = pair.times if path == pair.sizes else pair.sizes
        return InputError(f"{path}: its partner {partner.name} is missing: put it beside it.")
    return InputError(f"{path}: `job:value` files come in pairs: name them {_PAIR_NAMES}.")
