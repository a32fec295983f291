"""The follower's process: it compares the store with the journal, and writes what differs."""
