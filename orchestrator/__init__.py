"""Experiments on the scheduling problem: specs, execution, results and reports."""

__version__ = "0.1.0"
