"""Strict limits, and tasks that cannot affect each other.

    supervisor ─▶ keeper ─▶ fork ─▶ solver or program

A keeper loads the libraries once, and tasks run in its forks. The supervisor watches a fork, kills
it if it overruns, and judges its result in an `Attempt`.
"""
