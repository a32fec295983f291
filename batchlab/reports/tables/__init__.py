"""The tables of a report, with their statistics, before they are written in any format."""


def __getattr__(name: str) -> object:
    if name != "run_table":
        raise AttributeError(name)
    from batchlab.reports.run_table import run_table

    return run_table
