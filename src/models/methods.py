"""A released name of `batchlab.models.methods`: see README.md in this folder."""

from batchlab.models.methods.running import *  # noqa: F403
