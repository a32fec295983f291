from batchlab.sequence.request import parse_retry as parse_statuses

__all__ = ["parse_statuses"]
