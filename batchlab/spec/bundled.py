"""Where the bundled specs and the published figures are."""

from pathlib import Path

# Found by path: importing `experiments` could find a folder of the user's.
BUNDLED = Path(__file__).resolve().parents[2] / "experiments"
