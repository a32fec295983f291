"""`batchlab compare`: a verdict on each task, and their listing."""
