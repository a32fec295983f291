from batchlab.sequence.verdict import complain

__all__ = ["complain"]
