"""From tasks to records: Ray actors, and the limits that they enforce."""
