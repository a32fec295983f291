"""The public name of `batchlab.models.methods`: see README.md in this folder."""

from batchlab.models.methods import *  # noqa: F403
