"""`study/code.json`: what a folder remembers of its models' code from one run to the next."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from batchlab.basics.atomic import write_atomically
from batchlab.basics.errors import InputError

from .digests import Digests
from .reads import Reads, reads_from

_NOTES = "study/code.json"


@dataclass
class CodeNotes:
    """Results of releases up to 0.2.0 have no reads. What stands in for those is by method key."""

    # By the digest of a model's identity, then by its label: what its tasks' keys are made of.
    known_as: dict[str, dict[str, list[object] | None]] = field(default_factory=dict)
    adopted: dict[str, Reads] = field(default_factory=dict)
    doubted: dict[str, list[str]] = field(default_factory=dict)  # files newer than the results
    digests: Digests = field(default_factory=Digests)

    @classmethod
    def of(cls, folder: Path) -> Self:
        """Empty for a folder that has none."""
        path = folder / _NOTES
        if not path.is_file():
            return cls()
        try:
            return cls._from_document(json.loads(path.read_bytes()))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{path} is damaged. Delete it: some tasks of your own models may then run again."
            ) from None

    @classmethod
    def _from_document(cls, document: Any) -> Self:
        large = document["large"].items()
        return cls(
            {identity: dict(labels) for identity, labels in document["known_as"].items()},
            {key: reads_from(values) for key, values in document["adopted"].items()},
            {key: list(names) for key, names in document["doubted"].items()},
            Digests({path: (tuple(stamp), digest) for path, (stamp, digest) in large}),
        )

    def save(self, folder: Path) -> None:
        """A folder without models of the user's gets none."""
        if not self.known_as:
            return
        document = {
            "known_as": self.known_as,
            "adopted": {key: vars(reads) for key, reads in self.adopted.items()},
            "doubted": self.doubted,
            "large": self.digests.large,
        }
        path = folder / _NOTES
        data = json.dumps(document).encode()
        if not path.exists() or path.read_bytes() != data:
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, data)
