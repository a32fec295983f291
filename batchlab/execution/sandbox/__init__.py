"""Strict limits, and tasks that cannot affect each other.

    supervisor ─▶ keeper ─▶ worker ─▶ solver or program

A keeper loads the libraries once and forks workers. The supervisor watches a worker, kills it if
it overruns, and judges its result in an `Attempt`.
"""
