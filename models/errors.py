"""The public name of `batchlab.models.errors`: see README.md in this folder."""

from batchlab.models.errors import *  # noqa: F403
