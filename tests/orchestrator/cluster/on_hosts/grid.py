"""A small experiment whose progress a test controls."""

import json

# Tasks of more than 8 jobs wait while the gate exists, after leaving a mark that they have begun.
# Its name is put together, so that it is not guessed to be one of the model's files.
MODEL = """
import os, time
from pathlib import Path

from batchlab.models.formulations.flow import build as flow
from where import FOLDER


def build(instance):
    print("home is", os.environ["HOME"])
    while len(instance.expand()) > 8 and Path(FOLDER, "ga" + "te").exists():
        Path(FOLDER, "waiting-" + os.uname().nodename).touch()
        time.sleep(0.2)
    return flow(instance)
"""
SPEC = """
name: grid
instances:
  - {files: jobs.csv, capacity: 10}
  - generate:
      jobs: [6, 12]
      capacity: 10
      processing: {p1: [1, 20]}
      size: {s1: [1, B]}
      replicates: 5
      seed: 7
models: [gated.py:build]
time_limit: 600
"""
TASKS = 11
EARLY = 6  # the tasks that pass a closed gate


def write_grid(folder, gate_folder):
    folder.mkdir(exist_ok=True)
    (folder / "grid.yaml").write_text(SPEC)
    (folder / "gated.py").write_text(MODEL)
    (folder / "where.py").write_text(f"FOLDER = {str(gate_folder)!r}\n")
    (folder / "jobs.csv").write_text("id,size,processing_time\na,2,7\nb,6,1\nc,4,8\nd,4,3\n")


def journal(folder):
    """Every line, not only each task's last: a task that was recorded twice must show."""
    path = folder / "journal.jsonl"
    return [json.loads(line) for line in path.read_text().split("\n")[1:-1]]


def makespans(folder):
    records = journal(folder)
    assert len(records) == len({record["key"] for record in records}), "a task has two records"
    assert {record["status"] for record in records} == {"optimal"}, records
    return {record["instance"]: record["makespan"] for record in records}


def files_holding(text, folder):
    return [p for p in folder.rglob("*") if p.is_file() and text.encode() in p.read_bytes()]
