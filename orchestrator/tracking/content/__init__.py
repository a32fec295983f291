"""What the journal looks like in MLflow: runs for tasks, runs for summaries, saved views."""
