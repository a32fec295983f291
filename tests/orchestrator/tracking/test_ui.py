"""`batchlab ui`, in a browser and under strace."""

import re
import shutil
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from tests.browser import chromium
from tests.commands import BATCHLAB, batchlab, user_environment
from tests.orchestrator.tracking.journals import append, record
from tests.processes import wait_until

# Runs inside the namespace: start the interface, ask it what its page asks, and stop it.
VISIT = """
import subprocess, sys, urllib.request
batchlab = sys.argv[1:]
with subprocess.Popen([*batchlab, "ui"], stdout=subprocess.PIPE) as ui:
    ui.stdout.readline()
    for page in ("", "ajax-api/3.0/mlflow/ui-telemetry", "ajax-api/3.0/mlflow/server-info"):
        urllib.request.urlopen("http://127.0.0.1:5000/" + page).read()
    sync = subprocess.run([*batchlab, "sync", "other/grid", "--tracking-uri=http://127.0.0.1:5000"])
    ui.terminate()
sys.exit(ui.returncode or sync.returncode)
"""


@pytest.mark.slow
def test_the_bare_address_shows_the_results_in_the_runs_table(folder):
    stopped = record(
        1,
        "milp1+",
        status="time_limit",
        makespan=4711,
        bound=90,
        nodes=8128,
        construction_time=0.625,
    )
    append(folder, [record(1), stopped])
    command = [*BATCHLAB, "ui", "--port", "0", "--results", folder.parent]
    with (
        chromium(1600, 900) as browser,
        subprocess.Popen(command, env=user_environment(), stdout=subprocess.PIPE, text=True) as ui,
    ):
        try:
            address = re.search(r"http://127.0.0.1:\d+/", ui.stdout.readline())[0]
            browser.get(address)
            wait_until(lambda: "4711" in browser.execute_script("return document.body.innerText"))
            table = browser.find_element("css selector", "[role=grid], [role=treegrid]").text
            for text in (
                "n10-B20-p1s1-1 with milp1+ on cbc",
                "time_limit",
                "optimal",
                "101",
                "8128",
                "0.625",
            ):
                assert text in table
            browser.find_element("xpath", "//button[contains(., 'Tasks')]").click()
            wait_until(lambda: "Tasks by model" in browser.page_source)
            asked = browser.execute_script("return performance.getEntries().map(e => e.name)")
            assert {a for a in asked if "://" in a and not a.startswith(address)} == set()
            assert not psutil.Process(ui.pid).children()
            ui.send_signal(signal.SIGINT)
            assert ui.wait(30) == 0
        finally:
            ui.kill()


def test_a_taken_port_and_a_folder_without_results_are_said_plainly(folder):
    append(folder, [record(1)])
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        said = batchlab("ui", "--port", port, "--results", folder.parent, expect=2).stderr
    assert f"Port {port} is taken" in said
    assert "holds no experiment" in batchlab("ui", cwd=folder, expect=2).stderr
    assert f"--results {folder.parent}" in batchlab("ui", "--results", folder, expect=2).stderr


@pytest.mark.slow
def test_ui_and_sync_use_loopback_only_and_sigterm_leaves_no_process(folder, tmp_path):
    tools = all(map(shutil.which, ("strace", "unshare", "ip")))
    if not tools or subprocess.run(["unshare", "-n", "true"]).returncode:
        pytest.skip("needs strace, and the right to make a network namespace")
    append(folder, [record(1)])
    append(tmp_path / "other" / "grid", [record(1)], files=True)
    calls = "trace=connect,bind,sendto,sendmsg,sendmmsg"
    traced = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-e",
        calls,
        "-o",
        "calls",
        sys.executable,
        "-c",
        VISIT,
    ]
    # An empty cache, so that MLflow also makes the database. strace waits for every descendant.
    subprocess.run(
        ["unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$@"', "-", *traced, *BATCHLAB],
        cwd=tmp_path,
        env=user_environment(XDG_CACHE_HOME=str(tmp_path / "cache")),
        check=True,
        timeout=240,
    )
    log = (tmp_path / "calls").read_text()
    addresses = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', log)
    assert "127.0.0.1" in addresses
    assert set(addresses) <= {"127.0.0.1", "::1"}
    assert "htons(53)" not in log  # no name is looked up, not even through a local resolver
    assert not (tmp_path / "mlruns").exists()
