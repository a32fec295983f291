"""A real MLflow server on loopback, and a proxy that makes the line to it unreliable."""

import http.client
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import requests

from batchlab.orchestrator.tracking.backends.sqlite_file import prepare
from batchlab.orchestrator.tracking.uris import OFFLINE, sqlite_uri
from tests.commands import user_environment
from tests.processes import wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    options = ()

    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.uri = f"http://127.0.0.1:{self.port}"
        self.database = sqlite_uri(folder / "server.db")
        self.variables = OFFLINE | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
        prepare(folder / "server.db")

    def start(self):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "mlflow", "server", "--workers=1", "--host=127.0.0.1",
             f"--port={self.port}", f"--backend-store-uri={self.database}", *self.options],
            cwd=self.folder,
            env=user_environment(**self.variables),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )  # fmt: skip
        try:
            wait_until(self._listens, seconds=300)
        except BaseException:
            with suppress(ProcessLookupError):
                self.kill()
            raise

    def kill(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def _listens(self):
        assert self.process.poll() is None, "the server ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class ServerWithAccounts(Server):
    """Nobody may see another's experiment without a grant."""

    options = ("--app-name=basic-auth",)
    PASSWORD = "long enough to pass"

    def __init__(self, folder):
        super().__init__(folder)
        (folder / "auth.ini").write_text(
            "[mlflow]\ndefault_permission = NO_PERMISSIONS\ndatabase_uri = sqlite:///auth.db\n"
            f"admin_username = admin\nadmin_password = {self.PASSWORD}\n"
            "auth_cache_ttl_seconds = 600\n"  # or each request hashes a password
        )
        self.variables["MLFLOW_AUTH_CONFIG_PATH"] = str(folder / "auth.ini")
        self.variables["MLFLOW_FLASK_SERVER_SECRET_KEY"] = "for the test"

    def add_user(self, name):
        self._administer("2.0/mlflow/users/create", username=name, password=self.PASSWORD)

    def grant(self, name, experiment, permission):
        self._administer(
            "3.0/mlflow/users/permissions/grant",
            username=name,
            resource_type="experiment",
            resource_id=experiment,
            permission=permission,
        )

    def _administer(self, path, **values):
        with requests.Session() as session:
            session.trust_env = False
            login = "admin", self.PASSWORD
            answer = session.post(f"{self.uri}/api/{path}", json=values, auth=login)
        assert answer.ok, answer.text


class Proxy(ThreadingHTTPServer):
    """Each request goes to `meddle(path, forward)`: it returns `forward()`, or None to hang up."""

    def __init__(self, server):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target = server.port
        self.paths = []
        self.uri = f"http://127.0.0.1:{self.server_port}"
        self.heal()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def heal(self):
        self.meddle = lambda path, forward: forward()


class _Relay(BaseHTTPRequestHandler):
    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))

        def forward():
            line = http.client.HTTPConnection("127.0.0.1", self.server.target)
            line.request(self.command, self.path, body, dict(self.headers))
            answer = line.getresponse()
            return answer.status, answer.read()

        self.server.paths.append(self.path)
        with suppress(OSError):
            answer = self.server.meddle(self.path, forward)
            if answer:
                self.send_response(answer[0])
                self.end_headers()
                self.wfile.write(answer[1])

    do_GET = do_POST = do_PUT = relay

    def log_message(self, *arguments):
        pass
