#!/bin/sh
# What `make install` runs: sh install.sh PYTHON VENV EXTRAS
set -eu
python=$1 venv=$2 project=.${3:+[$3]}

pip() {
  "$venv/bin/python" -m pip "$@"
}

with_uv() (
  uv=uv
  if ! uv --version >/dev/null 2>&1; then
    uv=$venv/bin/uv
    pip install --only-binary uv uv || return
  fi
  # uv reads none of pip's settings, and a site's mirror is usually named there.
  index=${PIP_INDEX_URL:-$(pip config list | sed -n "s/^.*\.index-url='\(.*\)'$/\1/p" | tail -n 1)}
  if [ -n "$index" ]; then
    export UV_DEFAULT_INDEX="${UV_DEFAULT_INDEX:-$index}"
  fi
  "$uv" pip install --python "$venv/bin/python" --compile-bytecode --editable "$project"
)

if ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
  echo "==> Making the environment $venv"
  "$python" - <<'CHECK'
import platform, sys
if not (3, 11) <= sys.version_info < (3, 15):
    sys.exit("batchlab needs Python 3.11 to 3.14, not %s. Try: make PYTHON=python3.12"
             % platform.python_version())
if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
    sys.exit("Ray has no wheel for a Python for Intel Macs. See docs/install.md.")
CHECK
  "$python" -m venv "$venv"
fi

# An sdist comes without the links that put the code under its installed names.
[ -e src/batchlab/orchestrator ] || ln -s ../../orchestrator src/batchlab/orchestrator
[ -e src/batchlab/models ] || ln -s ../../models src/batchlab/models
[ -e src/experiments ] || ln -s ../experiments src/experiments

echo "==> Installing batchlab and its solvers, and compiling them so that they start quickly"
if ! with_uv; then
  echo "==> uv did not work here, so pip takes over. That takes a few minutes."
  pip install --editable "$project"
fi
"$venv/bin/python" -m compileall -q src orchestrator models
"$venv/bin/python" -m batchlab compile || echo "==> The searches will be compiled when they first run."
