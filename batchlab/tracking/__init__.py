"""MLflow as a view of the journal, kept current by a process of its own."""
