"""`python -m batchlab`: the same as the `batchlab` command."""

import sys

if not sys.flags.safe_path:
    del sys.path[0]  # the working folder, where a user's own file could shadow a library

from batchlab.orchestrator.cli.app import main

main()
