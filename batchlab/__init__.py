"""The Python interface of batchlab."""
