"""A released name of `batchlab.models.problem.instance`: see README.md in this folder."""

from batchlab.models.problem.instance import *  # noqa: F403
