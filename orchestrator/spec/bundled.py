"""Where the bundled specs and the published figures are."""

from pathlib import Path

INSTALLED = Path(__file__).parents[3]  # the folder that holds the package `batchlab`
# Found by path: importing `experiments` could find a folder of the user's.
BUNDLED = (INSTALLED / "experiments").resolve()
