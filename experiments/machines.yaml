# The cells of Chen et al. (2011) on several identical machines.
instances:
  generate:
    jobs: [10, 20, 50, 100, 300, 500]
    capacity: 10
    processing: {p1: [1, 10], p2: [1, 20]}
    size: {s1: [1, 10], s2: [2, 4], s3: [4, 8]}
    machines: [2, 4, 8]
    replicates: 10
    seed: 2011
models: auto
time_limit: 20
