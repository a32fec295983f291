"""Replace a file so that readers find the old content or the new, never a part."""

import os
from collections.abc import Iterable
from pathlib import Path


def write_atomically(path: Path, data: bytes | Iterable[bytes], durable: bool = True) -> None:
    """Through a hidden file beside it. A `durable` one survives a power cut too."""
    hidden = path.with_name(f".batchlab-{os.urandom(8).hex()}.partial")
    try:
        with hidden.open("wb") as file:
            file.writelines([data] if isinstance(data, bytes) else data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        hidden.replace(path)
    finally:
        hidden.unlink(missing_ok=True)
