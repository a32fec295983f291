"""The public name of `batchlab.models.progress`: see README.md in this folder."""

from batchlab.models.progress import *  # noqa: F403
