"""Slurm: the script, the login node's side, and what runs inside the job."""
