"""The follower's process: `python -m batchlab.orchestrator.tracking.mirror FOLDER DRIVER_PID`.

It mirrors the journal until a line on standard input asks it to finish. From then on it reports
on standard output, one JSON object a line. The URI comes in the environment, since it may
hold a password.
"""

import gc
import json
import os
import select
import sys
import threading
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from ...results.experiment import JOURNAL
from ..failures import explain
from .updates import Mirror

_POLL_SECONDS = 0.2
_RETRY_SECONDS = 0.5
_LONGEST_PAUSE = 30.0  # between tries while the experiment goes on
# The last pass gives up after so many failures, or so many seconds, without any progress.
_FINAL_TRIES = 3
_FINAL_SECONDS = 15.0


class _Link:
    """The line to the driver. Nobody reads it before the end, so until then it stays silent."""

    def __init__(self, driver: int) -> None:
        self.finishing = threading.Event()
        self.thorough = False
        self._state: dict[str, Any] = {}
        self._output = os.fdopen(os.dup(1), "w", buffering=1, encoding="utf-8")
        os.dup2(2, 1)  # whatever a library prints is no report
        threading.Thread(target=self._listen, args=(driver,), daemon=True).start()

    def report(self, **changes: Any) -> None:
        self._state.update(changes)
        if self.finishing.is_set():
            print(json.dumps(self._state), file=self._output)

    def _listen(self, driver: int) -> None:
        """Also ends this process with the driver. The pipe alone may live on in a forked child."""
        while os.getppid() == driver:
            readable, _, _ = select.select([0], [], [], 0.2)
            if readable:
                request = os.read(0, 100)
                if not request:
                    break
                self.thorough = b"thorough" in request
                self.finishing.set()
        os._exit(1)


def _follow(mirror: Mirror, journal: Path, link: _Link) -> None:
    mirrored_size = None
    pause = 0.1
    summarised = False
    while not link.finishing.wait(pause):
        try:
            size = journal.stat().st_size
            if size != mirrored_size:
                if mirror.update():  # then summaries will be due: load what draws them meanwhile
                    import_module("batchlab.orchestrator.tracking.content.summaries")
                    if not summarised and mirror.is_complete():  # while the workers shut down
                        summarised = True
                        mirror.update(final=True)
                mirrored_size = size
                pause = _POLL_SECONDS
        except Exception:  # solving goes on; the last pass says what is wrong
            pause = min(2 * pause, _LONGEST_PAUSE)


def _finish(mirror: Mirror, link: _Link) -> None:
    written = mirror.written
    since = time.monotonic()
    tries = 0
    while True:
        try:
            mirror.update(final=True, trust_seal=not link.thorough)
            return
        except Exception:
            tries += 1
            if mirror.written > written:
                written = mirror.written
                since = time.monotonic()
                tries = 0
            elif tries >= _FINAL_TRIES or time.monotonic() - since > _FINAL_SECONDS:
                raise
            time.sleep(_RETRY_SECONDS)


def main(folder: Path, driver: int) -> None:
    uri = os.environ["MLFLOW_TRACKING_URI"]
    gc.set_threshold(100_000)  # nearly all that imports and records allocate stays in use
    link = _Link(driver)
    try:
        mirror = Mirror(folder, uri, link.report)
        _follow(mirror, folder / JOURNAL, link)
        _finish(mirror, link)
        link.report(done=True)
    except Exception as error:
        link.finishing.wait()
        link.report(error=explain(error, uri))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
