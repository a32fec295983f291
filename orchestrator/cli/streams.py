"""Standard output and error, such that printing never costs a command its work."""

import io
import os
import sys
from typing import Any, TextIO


class _OutlastsReader(io.FileIO):
    """Drops what is written once the pipe's reader, such as `head`, has left."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())  # for later child processes too
            return super().write(data)


def guard_streams() -> None:
    """Neither a closed pipe nor a letter that the locale lacks raises an error after this."""
    sys.stdout = _guarded(sys.stdout)
    sys.stderr = _guarded(sys.stderr)


def _guarded(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):  # it was closed from the start
        return stream
    if isinstance(stream.buffer, io.BytesIO):  # no pipe, as where `main` is called from Python
        stream.reconfigure(errors="backslashreplace")
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(_OutlastsReader(stream.fileno(), "w", closefd=False)),
        encoding=stream.encoding,
        errors="backslashreplace",
        line_buffering=stream.line_buffering or stream.write_through,
    )
