"""A released name of `batchlab.models.problem.checker`: see README.md in this folder."""

from batchlab.models.problem.checker import *  # noqa: F403
