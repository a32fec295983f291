"""The public name of `batchlab.models.checker`: see README.md in this folder."""

from batchlab.models.checker import *  # noqa: F403
