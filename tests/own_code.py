"""Tiny models for two jobs, whose result hangs on a file: 10 while it says 0, and 5 with 1."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from batchlab.orchestrator.execution.sandbox.seccomp import why_unavailable

watched = pytest.mark.skipif(bool(why_unavailable()), reason="files cannot be watched here")

ANSWER = 'if [ "$pack" = 1 ]; then echo "batches: 1 2"; else echo "batches: 1 | 2"; fi\n'
PRINT = "print('batches: 1 2' if pack else 'batches: 1 | 2')\n"
BUILD = "def build(i):\n    return [i.expand()] if pack else [[job] for job in i.expand()]\n"
PYTHON = f"{sys.executable}, -S"
HERE = "import os, sys\nhere = os.path.dirname(__file__)\n"


def shell(line):
    return f"#!/bin/sh\n{line}\n{ANSWER}"


def compile_c(source, *options):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    subprocess.run(["cc", "-xc", "-", *options], input=source.encode(), check=True)


def build_extension(pack):
    include = sysconfig.get_paths()["include"]
    if not Path(include, "Python.h").exists():
        pytest.skip("needs Python's headers")
    source = f"""#include <Python.h>
    static struct PyModuleDef d = {{PyModuleDef_HEAD_INIT, "fast"}};
    PyMODINIT_FUNC PyInit_fast(void) {{
        PyObject *m = PyModule_Create(&d); PyModule_AddIntConstant(m, "pack", {pack}); return m; }}
    """
    target = f"fast{sysconfig.get_config_var('EXT_SUFFIX')}"
    compile_c(source, "-shared", "-fPIC", f"-I{include}", "-o", target)


def build_library(pack):
    compile_c(f"int pack(void) {{ return {pack}; }}", "-shared", "-fPIC", "-o", "libpack.so")
    main = 'int pack(), puts(); int main() { puts(pack() ? "batches: 1 2" : "batches: 1 | 2"); }'
    if not Path("ga").exists():
        compile_c(main, "-w", "-L.", "-lpack", "-Wl,-rpath,$ORIGIN", "-o", "ga")


def build_class(pack, folder="classes"):
    if not shutil.which("javac"):
        pytest.skip("needs Java")
    line = "batches: 1 2" if pack else "batches: 1 | 2"
    main = f'public static void main(String[] a) {{ System.out.println("{line}"); }}'
    Path("Heur.java").write_text(f"class Heur {{ {main} }}")
    subprocess.run(["javac", "-d", folder, "Heur.java"], check=True)


def setting(name, text="{}"):
    """A way to say 0 or 1. The lengths differ, as Python's bytecode tells edits by that."""

    def write(pack):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text.replace("{}", str(pack)) + "\n" * pack)

    return write


def touch_all():
    for path in Path().rglob("*"):
        if "results" not in path.parts:
            os.utime(path, follow_symlinks=False)


# By name: the entry, the files that stay, and how to set what the result hangs on.
CASES = {
    "data file": ("{command: ./ga}", {"ga": shell("read pack < w.txt")}, setting("w.txt")),
    "script behind a wrapper": (
        "{command: ./ga}",
        {"ga": '#!/bin/sh\nexec sh "$(dirname "$0")/bin/real.sh"'},
        setting("bin/real.sh", shell("pack={}")),
    ),
    "folder on the command line": (
        "{command: [./ga, --in=conf]}",
        {"ga": shell("pack=$(cat ${1#--in=}/*)")},
        setting("conf/a.dat"),
    ),
    "file beside the folder": (
        "{command: ./ga, folder: a}",
        {"a/ga": shell("read pack < ../common/w.txt")},
        setting("common/w.txt"),
    ),
    "python -m": (
        f"{{command: [{PYTHON}, -m, heur]}}",
        {"heur/__main__.py": f"from .rule import pack\n{PRINT}"},
        setting("heur/rule.py", "pack = {}"),
    ),
    "import_module": (
        "m.py",
        {"m.py": f"import importlib\npack = importlib.import_module('rule').pack\n{BUILD}"},
        setting("rule.py", "pack = {}"),
    ),
    "sys.path": (
        "m.py",
        {"m.py": f"{HERE}sys.path.insert(0, here + '/lib')\nfrom rules import pack\n{BUILD}"},
        setting("lib/rules.py", "pack = {}"),
    ),
    "a function's data": (
        "m.py",
        {"m.py": f"{HERE}pack = int(open(here + '/w.txt').read())\n{BUILD}"},
        setting("w.txt"),
    ),
    "extension": ("m.py", {"m.py": f"from fast import pack\n{BUILD}"}, build_extension),
    "shared library": ("{command: ./ga}", {}, build_library),
    "class": ("{command: [java, -cp, classes, Heur]}", {}, build_class),
}
ALL_CASES = [
    pytest.param(name, marks=[pytest.mark.slow] if name in ("class", "extension") else [])
    for name in CASES
]
