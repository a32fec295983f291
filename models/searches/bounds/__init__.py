"""Lower bounds on the makespan. Each is finished in integer arithmetic, whatever suggested it.

These are for plain instances. `undated` and `dated` add those for machines, families and dates.
"""
