# Weighted tardiness on parallel furnaces, of the kind of Chiang, Cheng and Fu (2010): families of
# jobs of size 1. There each family has a time of its own, and here all have the same.
instances:
  generate:
    jobs: [180, 300]
    capacity: [4, 8]
    machines: 3
    families: [3, 12]
    replicates: 2
    processing: {p: [10, 10]}
    size: {s: [1, 1]}
    release: {r: [0, 60]}
    due: {d: [40, 140]}
    priority: {w: [1, 100]}
    objective: tardiness
models: [dispatch, auto]
time_limit: 10
