"""`batchlab ui`."""

import os
import signal
from pathlib import Path
from typing import Annotated

from batchlab.basics.errors import BatchlabError, InputError
from batchlab.basics.wording import say

from .options import DEFAULT_RESULTS, Results, option

Port = Annotated[int, option("N", "0 takes any free port.", min=0, max=65535)]


def ui(port: Port = 5000, results: Results = DEFAULT_RESULTS) -> None:
    """Bring MLflow up to date, and serve its table of runs."""
    from ..tracking.uris import check_uri, default_uri, is_server, web_address
    from ..tracking.web_interface import HOST, listen, serve

    uri = default_uri(results)
    check_uri(uri)
    folders = _experiments(results)
    if is_server(uri):  # it has an interface of its own
        pages = _sync(folders, uri)
        _announce(web_address(uri), pages)
        if len(pages) < len(folders):
            raise BatchlabError("MLflow lacks some of the experiments, for the reasons above.")
        return
    # Not by an exception, which a library can swallow as it loads. A follower ends by itself.
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: os._exit(0))
    with listen(port) as listener:
        address = f"http://{HOST}:{listener.getsockname()[1]}/"
        pages = _sync(folders, uri)

        def on_ready() -> None:
            _announce(address, pages)
            say(f"MLflow is at {address}. Ctrl-C stops it.")

        landing = next(iter(pages.values()), "#/experiments")
        serve(listener, uri, results, landing, on_ready)


def _experiments(results: Path) -> list[Path]:
    """The latest first."""
    from ..results.experiment import JOURNAL

    journals = sorted(results.glob(f"*/{JOURNAL}"), key=lambda path: -path.stat().st_mtime)
    if not journals:
        remedy = "Run one, as with `batchlab run quickstart`, or name the folder with --results."
        if (results / JOURNAL).exists():
            remedy = f"It is one itself: give --results {results.absolute().parent}"
        raise InputError(f"{results} holds no experiment. {remedy}")
    return [journal.parent for journal in journals]


def _sync(folders: list[Path], uri: str) -> dict[str, str]:
    """The page of each experiment that is in the store. One that fails does not hide the rest."""
    from ..tracking.content.views import runs_table
    from ..tracking.follower import Follower

    pages = {}
    for folder in folders:
        say(f"Bringing MLflow up to date with {folder}")
        follower = Follower(folder, uri)
        problem = follower.finish(wait=True)
        if problem:
            say(f"warning: {problem}")
        if follower.experiment_id:
            pages[folder.name] = runs_table(follower.experiment_id)
    return pages


def _announce(address: str, pages: dict[str, str]) -> None:
    for name, page in pages.items():
        print(f"{name}: {address}{page}", flush=True)
