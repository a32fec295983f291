"""The public name of `batchlab.models.instance`: see README.md in this folder."""

from batchlab.models.instance import *  # noqa: F403
