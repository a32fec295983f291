"""Searches for instances with machines, families or dates."""
