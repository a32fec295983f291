# A made-up week, of the kind of the Oven Scheduling Problem (Lackner et al.): unlike ovens with
# hours and set-ups, and a weighted sum of late jobs, machine time and set-up costs.
instances:
  files: week/orders.csv
  plant: week/plant.yaml
  family: Recipe
  release: Ready
  due: Due
  eligible: Ovens
  max_duration: Longest
  objective: {late_jobs: 3000, machine_time: 1, setup_cost: 1}
models: [dispatch, auto]
time_limit: 20
