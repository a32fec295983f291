"""One module per MILP solver, each run under a deadline and with no gap tolerance."""
