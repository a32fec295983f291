"""Instances in files, in memory or drawn from a seed, and schedules written for the user."""
