"""Test hosts: namespaces on one bridge, with no route out.

Each has its own processes, host name, /tmp and HOME. The namespaces have no names and live only as
long as a pipe from this process, so nothing is left behind even if the tests are killed.
batchlab runs as a user who is not root, unless a test says otherwise.
"""

import compileall
import shlex
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import psutil

PROJECT = Path(__file__).resolve().parents[4]
HOME = "/tmp/home"
SHARED = "/tmp/shared"
PYTHON = "/tmp/environment/bin/python"
PACKAGE = "/tmp/project/src/batchlab"
USER = "nobody"
AS_USER = ["setpriv", f"--reuid={USER}", "--regid=nogroup", "--clear-groups"]
BATCHLAB = [*AS_USER, PYTHON, "-P", "-m", "batchlab"]
_PATH = "/usr/sbin:/usr/bin:/sbin:/bin"
_INIT = """
import signal, sys
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
print("up", flush=True)
sys.stdin.read()
"""


def wait_for(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while True:
        value = condition()
        if value:
            return value
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.3)


def give_to_user(folder):
    subprocess.run(["chown", "-R", USER, folder], check=True)


def _make_environment(folder):
    """One with the tests' packages, on a Python that the user may run: ours may be in /root."""
    ours = Path(sys.executable).resolve()
    is_open = all(path.stat().st_mode & 0o001 for path in ours.parents) and "tmp" not in ours.parts
    python = ours if is_open else "/usr/bin/python3"
    subprocess.run([python, "-m", "venv", "--without-pip", folder], check=True, umask=0o022)
    packages = folder / "lib" / "python{}.{}".format(*sys.version_info) / "site-packages"
    assert packages.is_dir(), "these tests need Debian's python3 to be of the same version"
    (packages / "tests.pth").write_text("/tmp/packages\n/tmp/project/src\n")
    for code in "src", "orchestrator", "models":
        compileall.compile_dir(PROJECT / code, quiet=1)  # the user cannot write there


class Namespaces:
    def __init__(self, setup, python=sys.executable):
        init = shlex.join([python, "-S", "-c", _INIT])
        kinds = ["--net", "--pid", "--mount", "--uts", "--ipc", "--mount-proc"]
        self._keeper = subprocess.Popen(
            ["unshare", *kinds, "--kill-child", "sh", "-ec", f"{setup}\nexec {init}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._keeper.stdout.readline() == b"up\n", "these tests need root and namespaces"
        self.pid = psutil.Process(self._keeper.pid).children()[0].pid

    def configure(self, script):
        subprocess.run(["nsenter", "-t", str(self.pid), "--net", "sh", "-ec", script], check=True)

    def power_off(self):
        """The kernel kills every process of a PID namespace when its first one ends."""
        if self._keeper.returncode is None:
            self._keeper.communicate()


class Host(Namespaces):
    def __init__(self, network, name, ip):
        self.name = name
        self.ip = ip
        self.tmp = network.folder / name
        self.home = self.tmp / "home"
        self.home.mkdir(parents=True)
        self.tmp.chmod(0o1777)
        give_to_user(self.home)
        self.environment = {"HOME": HOME, "PATH": _PATH, "LANG": "C.UTF-8"}
        self._started = []
        mounts = [(network.folder / file, f"/etc/{file}") for file in ("hosts", "resolv.conf")]
        visible = {
            "/tmp/environment": network.folder / "environment",
            "/tmp/packages": sysconfig.get_path("purelib"),
            "/tmp/project/experiments": PROJECT / "experiments",
            "/tmp/project/models": PROJECT / "models",
            "/tmp/project/orchestrator": PROJECT / "orchestrator",
            "/tmp/project/src": PROJECT / "src",
        }
        if network.shared:
            visible[Path(SHARED)] = network.shared
        for inside, source in visible.items():
            self.path(inside).mkdir(parents=True, exist_ok=True)
            mounts.append((source, self.path(inside)))
        setup = [shlex.join(["mount", "--rbind", str(a), str(b)]) for a, b in mounts]
        setup += [shlex.join(["mount", "--rbind", str(self.tmp), "/tmp"]), f"hostname {name}"]
        super().__init__(
            "\n".join([*setup, "mount -t tmpfs none /dev/shm", "ip link set lo up"]), PYTHON
        )

    def path(self, inside):
        """Where a file under the host's /tmp is found from outside."""
        return self.tmp / Path(inside).relative_to("/tmp")

    def command(self, arguments, cwd=HOME, **environment):
        variables = [f"{name}={value}" for name, value in (self.environment | environment).items()]
        enter = ["nsenter", "-t", str(self.pid), "--net", "--pid", "--mount", "--uts", "--ipc"]
        return [*enter, "env", "-i", "-C", str(cwd), *variables, *map(str, arguments)]

    def run(self, *arguments, expect=0, **options):
        done = subprocess.run(
            self.command(arguments, **options),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert expect in (None, done.returncode), done.stdout + done.stderr
        return done

    def batchlab(self, *arguments, root=False, **options):
        done = self.run(*BATCHLAB[len(AS_USER) if root else 0 :], *arguments, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def start(self, *arguments, log, **options):
        """Leave a command running, with its output in the host's /tmp/<log>."""
        with (self.tmp / log).open("ab") as file:
            process = subprocess.Popen(
                self.command(arguments, **options),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
            )
        self._started.append(process)
        return process

    def processes(self):
        return self.run("ps", "-eo", "args=").stdout

    def attempts_to_leave(self):
        """How often the kernel refused an address for want of a route: any but the network's."""
        lines = Path(f"/proc/{self.pid}/net/snmp").read_text().splitlines()
        counters = dict(zip(lines[0].split(), lines[1].split(), strict=True))
        return int(counters["OutNoRoutes"])

    def power_off(self):
        super().power_off()
        for process in self._started:
            process.wait()


class Network:
    def __init__(self, folder, shared=False):
        self.folder = folder
        self.hosts = []
        self.shared = folder / "shared" if shared else None
        if self.shared:
            self.shared.mkdir()
        _make_environment(folder / "environment")
        (folder / "hosts").write_text("127.0.0.1 localhost\n")
        (folder / "resolv.conf").write_text("nameserver 127.0.0.1\n")
        self._switch = Namespaces("ip link add switch up type bridge")

    def add(self, name):
        number = len(self.hosts) + 1
        host = Host(self, name, f"10.77.0.{number}")
        self.hosts.append(host)
        with (self.folder / "hosts").open("a") as file:
            file.write(f"{host.ip} {name}\n")
        self._switch.configure(
            f"ip link add port{number} type veth peer name eth0 netns {host.pid}\n"
            f"ip link set port{number} master switch up"
        )
        host.configure(f"ip address add {host.ip}/24 dev eth0; ip link set eth0 up")
        return host

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for namespaces in (*self.hosts, self._switch):
            namespaces.power_off()
