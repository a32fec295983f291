"""What the reader of a table must know about the code behind it."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from batchlab.basics.errors import InputError
from batchlab.basics.grouping import grouped
from batchlab.basics.wording import listed

from ..record import Record
from .archive import Archive, program_of
from .digests import UNSTEADY
from .notes import CodeNotes
from .reads import BY_CHOICE, Reads


def doubts_about_code(folder: Path, records: Sequence[Record]) -> Iterator[str]:
    """Of a folder's current records, each with its remedy."""
    try:
        notes = CodeNotes.of(folder)
    except InputError as error:
        yield str(error)
        return
    yield from doubts_in(Archive(folder, notes), notes, folder, records)


def doubts_in(
    archive: Archive, notes: CodeNotes, folder: Path, records: Sequence[Record]
) -> Iterator[str]:
    """The same, from what is loaded already."""
    own = [record for record in records if record.reads_file or record.method_key in notes.adopted]
    writers = archive.writers(own)
    for label, runs in grouped(own, lambda record: record.model).items():
        all_reads = archive.distinct(runs)
        written = writers.get(program_of(runs[0].model_name), {})
        mixed = [name for name in _in_several_versions(all_reads) if name not in written]
        if mixed:
            yield (
                f"The results of {label} were not all made with the same {listed(mixed, 5)}. "
                "Run its spec again, without --where."
            )
        adopted = {run.method_key for run in runs if not archive.stored(run)}
        doubted = sorted({name for key in adopted for name in notes.doubted.get(key, ())})
        if doubted:
            yield (
                f"{label} may have read {listed(doubted, 5)}, which is newer than its results. "
                "They were stored without a note of their files. To make them again: "
                f"`batchlab run {shlex.quote(str(folder))} --retry unwatched`"
            )
        reason = next((reads.unwatched for reads in all_reads if reads.unwatched), None)
        if reason and reason != BY_CHOICE:
            yield (
                f"What {label} reads could not be watched ({reason}), so an edit may go unnoticed. "
                "`batchlab plan` shows the files that count. List any others under `files`, and "
                "then set `watch: false`."
            )


def _in_several_versions(all_reads: Sequence[Reads]) -> list[str]:
    versions: dict[str, set[str]] = defaultdict(set)
    for reads in all_reads:
        for name, digest in reads.read.items():
            versions[name].add(digest)
    return sorted(name for name, seen in versions.items() if len(seen) > 1 or UNSTEADY in seen)
