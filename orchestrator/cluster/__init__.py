"""Handing a run to a cluster: Slurm, Ray's Jobs API, and the nodes under both."""
