"""The scheduling problem: instances, schedules, their timeline, and the checker."""
