"""From a spec to its tables: the run, Ray, clusters, results, MLflow, reports, the commands."""
