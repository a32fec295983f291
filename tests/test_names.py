"""One word means one thing."""

import ast
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ("orchestrator", "models", "src/batchlab/basics")


def types_in(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            yield node.targets[0].id


def test_no_two_public_classes_or_types_share_a_name():
    homes = defaultdict(list)
    for path in (path for folder in SOURCE for path in (ROOT / folder).rglob("*.py")):
        for name in filter(re.compile("[A-Z][a-z]").match, types_in(path)):
            homes[name].append(path.relative_to(ROOT).as_posix())
    assert homes["Instance"] == ["models/problem/instance.py"]
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
