"""Says in one line why a store could not be written."""

from batchlab.basics.errors import BatchlabError

from .uris import without_secrets

_LONGEST = 300
_PLAIN_WORDS = {
    "Connection refused": "the server refuses connections",
    "timed out": "the server does not answer in time",
    "NameResolutionError": "the server's name is unknown",
    "RemoteDisconnected": "the server closed the connection",
    "Connection reset": "the server closed the connection",
    "error code 401": "the server refuses the user name or password",
    "error code 403": "the server does not allow this account to write there",
    "database is locked": "another program keeps the database locked",
}


def explain(error: Exception, uri: str) -> str:
    text = " ".join(without_secrets(str(error), uri).split()).rstrip(".")
    if isinstance(error, BatchlabError):
        return text
    for sign, words in _PLAIN_WORDS.items():
        if sign in text:
            return words
    return f"{type(error).__name__}: {text[:_LONGEST]}"
