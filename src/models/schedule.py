"""A released name of `batchlab.models.problem.schedule`: see README.md in this folder."""

from batchlab.models.problem.schedule import *  # noqa: F403
