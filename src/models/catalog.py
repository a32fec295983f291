"""A released name of `batchlab.models.catalog`: see README.md in this folder."""

from batchlab.models.catalog import *  # noqa: F403
