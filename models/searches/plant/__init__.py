"""The searches for plants, and for objectives other than the default."""
