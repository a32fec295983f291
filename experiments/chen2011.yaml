# The grid of Chen et al. (2011), as run by Trindade, de Araújo and Fampa: 3600 instances.
# They are drawn again, so means agree with the paper's within sampling error only.
instances:
  generate:
    jobs: [10, 20, 50, 100, 300, 500]
    capacity: 10
    processing: {p1: [1, 10], p2: [1, 20]}
    size: {s1: [1, 10], s2: [2, 4], s3: [4, 8]}
    replicates: 100
    seed: 2011
models: [milp1, milp1+, flow]
time_limit: 1800
