# The arc-flow model against the compact one, on eight small instances.
instances:
  generate:
    jobs: [10, 20]
    capacity: 10
    processing: {p1: [1, 10]}
    size: {s1: [1, 10], s3: [4, 8]}
    replicates: 2
models: [flow, milp1+]
time_limit: 10
