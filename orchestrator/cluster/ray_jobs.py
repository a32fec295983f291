"""A job on a Ray cluster that shares no files with this machine."""

import base64
import io
import re
import secrets
import shlex
import time
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any, Self

from batchlab import __version__
from batchlab.basics.errors import BatchlabError, InputError
from batchlab.basics.wording import last_line

from ..results.writer import Writer, open_writer
from .job_tasks import TASKS_FILE, JobTasks, checksum_of
from .jobs_api import ENDED, PACKAGE_BYTES, JobsApi
from .ray_head import HELPER, PARCEL
from .transfer import unpack

LOG = "ray.log"
_HELPER_SECONDS = 300
_GONE = "GONE"
_NOISE = re.compile(r"^Running entrypoint for job .*\n|\x1b\[[0-9;]*m", re.MULTILINE)
# A job's shell is a grandchild of the raylet, whose command line names the Python that Ray's
# workers run. The `python` on the PATH is another one wherever Ray was started by its full path.
_PYTHON = (
    "raylet=$(sed -n 's/^PPid:[[:space:]]*//p' /proc/$PPID/status); "
    "python=$(tr '\\0' '\\n' < /proc/$raylet/cmdline | "
    "sed -n 's/^--python_worker_command=\\([^ ]*\\).*/\\1/p'); "
    '[ -x "$python" ] || python=python; exec "$python" -P'
)
_VERSION = "import batchlab as o, socket; print('batchlab', o.__version__, socket.gethostname())"
# A head that runs a job of an earlier release has the module under its name of then.
_PACK = """import batchlab, importlib, sys
homes = {'0.1.0': 'orchestrator', '0.2.0': 'batchlab'}
home = homes.get(batchlab.__version__, 'batchlab.orchestrator')
head = importlib.import_module(home + '.cluster.ray_head')
sys.exit(head.main('pack', *sys.argv[1:]))"""


@dataclass
class RayJob:
    """What `submission.json` keeps of such a job, and what can be done with it."""

    url: str
    id: str
    name: str
    remote: str  # the job's own folder on the head; relative to the home there, or absolute
    submitted_at: float
    fetched: int = 0  # records
    ended: str = ""  # the last state, once all results are here

    @classmethod
    def new(cls, url: str, name: str, remote_results: str) -> Self:
        stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}"
        plain_name = re.sub(r"[^A-Za-z0-9_]+", "-", name)[:40].strip("-")
        job = f"batchlab-{plain_name}-{stamp}"
        remote = PurePosixPath(remote_results.removeprefix("~/"), name, stamp)
        return cls(url, job, name, str(remote), time.time())

    @property
    def title(self) -> str:
        return f"Ray job {self.id}"

    def check_head(self) -> None:
        state, log = self._ask_head("-c", _VERSION)
        found = re.search(r"^batchlab (\S+) (\S+)$", log, re.MULTILINE)
        if state != "SUCCEEDED" or not found:
            raise InputError(
                f"The head of {self.url} cannot run batchlab ({last_line(log)}). "
                f"Install batchlab {__version__} in the Python that runs Ray there."
            )
        version, host = found.groups()
        if version != __version__:
            raise InputError(
                f"The head, {host}, has batchlab {version}, and this machine has "
                f"{__version__}. Install the same version on both."
            )

    def submit(self, archive: bytes, checksum: str) -> None:
        api = JobsApi(self.url)
        package = api.upload(archive)
        environment = {"working_dir": package, "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": "15"}}
        entrypoint = _python(
            "-m", "batchlab.orchestrator.cluster.ray_head", "run", self.remote, checksum
        )
        api.submit(self.id, entrypoint, environment)

    def is_active(self) -> bool:
        return not self.ended and self._state() not in (*ENDED, _GONE)

    def describe(self, folder: Path) -> str:
        state = self.ended or self._update(folder)
        log = f"Log: {shlex.quote(str(folder / LOG))}"
        if state == _GONE:
            return f"{self.title} is no longer known at {self.url}. Submit again to go on."
        if state == "FAILED" and (folder / LOG).exists():
            text = (folder / LOG).read_text("utf-8", errors="replace")
            log = f"{last_line(text)} {log}"
        return f"{self.title} at {self.url} is {state}. {log}"

    def fetch(self, folder: Path) -> str:
        state = self.describe(folder)
        return f"{folder} has the job's {self.fetched} record(s), with logs and schedules.\n{state}"

    def cancel(self) -> None:
        api = JobsApi(self.url)
        api.stop(self.id)
        api.wait(self.id, _HELPER_SECONDS)

    def _state(self) -> str:
        info = JobsApi(self.url).info(self.id)
        return str(info.get("status", _GONE))

    def _update(self, folder: Path) -> str:
        """The state is read first: if the job had ended by then, no record can come later."""
        api = JobsApi(self.url)
        info = api.info(self.id)
        state = str(info.get("status", _GONE))
        with open_writer(folder, self.name) as writer:
            if state != "PENDING":
                self._fetch_records(writer)
            if info:
                log = _log_of(api, self.id, info)
                (folder / LOG).write_text(log, encoding="utf-8", errors="replace")
        if state in ENDED:
            self.ended = state
        return state

    def _fetch_records(self, writer: Writer) -> None:
        more = True
        while more:
            count, more = unpack(self._parcel(), writer, self.submitted_at)
            self.fetched += count

    def _parcel(self) -> bytes:
        state, log = self._ask_head("-c", _PACK, self.remote, str(self.fetched))
        parcel = re.search(f"^{PARCEL}(.+)$", log, re.MULTILINE)
        if state != "SUCCEEDED" or not parcel:
            raise BatchlabError(f"The head could not send {self.remote}: {last_line(log)}")
        return base64.b64decode(parcel[1])

    def _ask_head(self, *arguments: str) -> tuple[str, str]:
        """Run Python on the head as a short job. Its log is the Jobs API's only way back."""
        api = JobsApi(self.url)
        job = HELPER + secrets.token_hex(6)
        api.submit(job, _python(*arguments), {})
        info = api.wait(job, _HELPER_SECONDS)
        log = _log_of(api, job, info)
        api.forget(job)
        return info.get("status", _GONE), log


def bundle(submitted: JobTasks) -> tuple[bytes, str]:
    """All that the job needs from this machine as one zip file, and the checksum of its tasks."""
    sources = {task.source.name: task.source for task in submitted.tasks}
    portable = {name: source.portable() for name, source in sources.items()}
    tasks = [replace(task, source=portable[task.source.name]) for task in submitted.tasks]
    packed = replace(submitted, tasks=tasks).packed()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(TASKS_FILE, packed)
    size = buffer.tell()
    if size >= PACKAGE_BYTES:
        raise InputError(
            f"The instance files take {size / 2**20:.0f} MiB compressed, and Ray accepts "
            f"{PACKAGE_BYTES // 2**20} MiB with a job. Submit them in parts with --where, or copy "
            "them to the head and give `batchlab run --address auto` there."
        )
    return buffer.getvalue(), checksum_of(packed)


def _log_of(api: JobsApi, job: str, info: dict[str, Any]) -> str:
    """A job that never ran has only Ray's message."""
    return _NOISE.sub("", api.log(job)) or info.get("message") or ""


def _python(*arguments: str) -> str:
    return f"{_PYTHON} {shlex.join(arguments)}"
