from batchlab.reports.tables.summary import ModelSummary, summarise

__all__ = ["ModelSummary", "summarise"]
