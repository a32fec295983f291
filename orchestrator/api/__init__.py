"""The functions that `import batchlab` offers."""
