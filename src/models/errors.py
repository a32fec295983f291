"""A released name of `batchlab.basics.errors`: see README.md in this folder."""

from batchlab.basics.errors import *  # noqa: F403
