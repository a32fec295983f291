"""Check a head's address before Ray sees it."""

import os
import socket
from contextlib import suppress

from batchlab.basics.errors import InputError

_HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
_FRAME_HEADER_BYTES = 9
_SETTINGS_FRAME = b"\x04"


def find_head(option: str, address: str) -> tuple[str, bool]:
    """The head's IP:PORT, and whether it is this machine. Ray retries a wrong one for minutes."""
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(
            f"{option} {address}: give the head's HOST:PORT, such as head:6379. "
            "For a dashboard's URL use `batchlab submit --ray`."
        )
    try:
        ip = socket.gethostbyname(host)
        with socket.create_connection((ip, int(port)), timeout=10) as probe:
            if not os.environ.get("RAY_USE_TLS") and not _speaks_grpc(probe):
                raise InputError(
                    f"{option} {address}: what answers there is not Ray's head, whose port is "
                    "usually 6379. For a dashboard's port use `batchlab submit --ray`."
                )
            is_here = ip.startswith("127.") or probe.getsockname()[0] == ip
            return f"{ip}:{port}", is_here
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"{option} {address}: nothing answers there ({error}). "
            "Check the address, and that the head is running."
        ) from None


def _speaks_grpc(probe: socket.socket) -> bool:
    """An HTTP/2 server answers the protocol's greeting with a frame that holds its settings."""
    with suppress(OSError):
        probe.sendall(_HTTP2_GREETING)
        header = probe.recv(_FRAME_HEADER_BYTES)
        frame_type = header[3:4]
        return frame_type == _SETTINGS_FRAME
    return False
