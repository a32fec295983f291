"""A client of Ray's Jobs API.

Ray's own waits for ever on a silent address, lets RAY_ADDRESS override the address that it is
given, and sends the token through any proxy in the environment.
"""

import hashlib
import json
import time
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from batchlab.basics.errors import BatchlabError, InputError
from batchlab.basics.wording import last_line

from ..execution.ray_token import COPY_IT, read_token

ENDED = ("SUCCEEDED", "FAILED", "STOPPED")
PACKAGE_BYTES = 100 * 2**20  # the most that Ray's dashboard accepts in a request
_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 120


def checked_url(text: str) -> str:
    url = text if "://" in text else f"http://{text}"
    if "@" in url:
        raise InputError("--ray: leave the password out of the URL, and set RAY_AUTH_TOKEN_PATH.")
    if not _names_a_server(url) or not _is_plain(url):
        raise InputError(
            f"--ray {text!r} is not the URL of a Ray dashboard. Write http://127.0.0.1:8265."
        )
    return url.rstrip("/")


def _names_a_server(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _is_plain(url: str) -> bool:
    """Is it ASCII, without a space, a control character, a query or a fragment?"""
    return url.isascii() and not any(character <= " " or character in "?#" for character in url)


class JobsApi:
    def __init__(self, url: str) -> None:
        self.url = url

    def upload(self, archive: bytes) -> str:
        """Store a zip file in the cluster, and give its name as a job's `working_dir`."""
        name = f"_ray_pkg_{hashlib.sha256(archive).hexdigest()[:16]}.zip"
        self._call("PUT", f"/api/packages/gcs/{name}", archive)
        return f"gcs://{name}"

    def submit(self, job: str, entrypoint: str, runtime_env: dict[str, Any]) -> None:
        request = {"submission_id": job, "entrypoint": entrypoint, "runtime_env": runtime_env}
        self._call("POST", "/api/jobs/", json.dumps(request).encode())

    def info(self, job: str) -> dict[str, Any]:
        """Empty for a job that the cluster does not know, as after a restart."""
        return self._call("GET", f"/api/jobs/{job}", optional=True)

    def log(self, job: str) -> str:
        answer = self._call("GET", f"/api/jobs/{job}/logs", optional=True)
        return str(answer.get("logs", ""))

    def stop(self, job: str) -> None:
        self._call("POST", f"/api/jobs/{job}/stop")

    def forget(self, job: str) -> None:
        self._call("DELETE", f"/api/jobs/{job}")

    def wait(self, job: str, seconds: float) -> dict[str, Any]:
        deadline = time.monotonic() + seconds
        while True:
            info = self.info(job)
            if not info or info["status"] in ENDED:
                return info
            if time.monotonic() > deadline:
                raise BatchlabError(
                    f"Ray job {job} at {self.url} is still {info['status']} after {seconds:g} s. "
                    "Look at the cluster's dashboard, and try again."
                )
            time.sleep(0.2)

    def _call(
        self, method: str, path: str, body: bytes | None = None, optional: bool = False
    ) -> dict[str, Any]:
        status, answer = self._request(method, path, body)
        if status in (401, 403):
            raise BatchlabError(
                f"The cluster at {self.url} refused the request: its token is missing here, or "
                f"differs. {COPY_IT}"
            )
        if status == 404 and optional:
            return {}
        try:
            if status == 200:
                return dict(json.loads(answer or "{}"))
        except (ValueError, TypeError):
            pass
        reason = last_line(answer.decode(errors="replace"))
        raise BatchlabError(
            f"{self.url} answered {method} {path} with status {status}: {reason!r}. "
            "Is it the dashboard of a running Ray cluster?"
        )

    def _request(self, method: str, path: str, body: bytes | None) -> tuple[int, bytes]:
        parts = urlsplit(self.url)
        token = read_token()
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        kind = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        connection = kind(parts.netloc, timeout=_CONNECT_SECONDS)
        try:
            connection.connect()
            connection.sock.settimeout(_ANSWER_SECONDS)
            connection.request(method, parts.path + path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        except (OSError, HTTPException) as error:
            reason = error if isinstance(error, OSError) else "the answer is not HTTP"
            raise BatchlabError(
                f"Cannot reach a Ray dashboard at {self.url} ({reason}). Check that the cluster "
                "is up, that the port is the dashboard's (8265), and that any ssh tunnel is open."
            ) from None
        finally:
            connection.close()
