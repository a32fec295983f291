# Weighted tardiness on one machine, of the kind of Queiroga et al. (2021): unlike sizes and times,
# with release dates.
instances:
  generate:
    jobs: [20, 50, 75]
    capacity: [20, 40]
    replicates: 3
    processing: {p: [1, 30]}
    size: {s: [1, 20]}
    release: {r: [0, 40]}
    due: {d: [20, 100]}
    priority: {w: [1, 10]}
    objective: tardiness
models: [dispatch, auto]
time_limit: 10
