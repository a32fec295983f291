"""A released name of `batchlab.models.problem.progress`: see README.md in this folder."""

from batchlab.models.problem.progress import *  # noqa: F403
