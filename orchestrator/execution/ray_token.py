"""The token that a Ray cluster demands of its nodes and clients."""

import os
import secrets
from pathlib import Path

from batchlab.basics.errors import InputError

from .ray_env import real_home

COPY_IT = (
    "Copy the head's ~/.ray/auth_token to the same place on this machine, "
    "or name your copy in RAY_AUTH_TOKEN_PATH."
)


def token_path() -> Path:
    """The file that holds, or would hold, this machine's token."""
    named = os.environ.get("RAY_AUTH_TOKEN_PATH")
    return Path(named).absolute() if named else Path(real_home(), ".ray", "auth_token")


def read_token() -> str:
    """From where Ray itself looks, in its order. Empty if there is none."""
    token = os.environ.get("RAY_AUTH_TOKEN", "").strip()
    path = token_path()
    if not token and (os.environ.get("RAY_AUTH_TOKEN_PATH") or path.exists()):
        try:
            token = path.read_text(encoding="utf-8", errors="replace").strip()
        except OSError as error:
            raise InputError(
                f"Cannot read Ray's token from {path} ({error.strerror}). {COPY_IT}"
            ) from None
    if not (token.isascii() and token.isprintable()):  # an HTTP client would quote it in its error
        raise InputError(f"Ray's token is not one line of text. {COPY_IT}")
    return token


def new_token() -> str:
    """A token that nobody can guess."""
    return secrets.token_hex(32)


def write_token(token: str, path: Path) -> dict[str, str | None]:
    """Keep the token in a file that only its owner reads. Return the variables that name it."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.touch(mode=0o600)
    path.write_text(token, encoding="ascii")
    return {"RAY_AUTH_TOKEN": None, "RAY_AUTH_TOKEN_PATH": str(path)}
