"""The public name of `batchlab.models.schedule`: see README.md in this folder."""

from batchlab.models.schedule import *  # noqa: F403
