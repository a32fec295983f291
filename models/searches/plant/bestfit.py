"""`bestfit` in a plant: packing alone would pass over its rules, so this is `dispatch`."""

from .dispatch import run

__all__ = ["run"]
