"""Lower bounds on the makespan. Each is finished in integer arithmetic, whatever suggested it."""
