from batchlab.results.writer import Writer as Store
from batchlab.results.writer import open_writer as open_store

__all__ = ["Store", "open_store"]
