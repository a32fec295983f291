from batchlab.sequence.display import Display, count_statuses

__all__ = ["Display", "count_statuses"]
