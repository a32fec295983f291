# The grid that Trindade, de Araújo and Fampa proposed: 540 instances.
# They are drawn again, so means agree with the paper's within sampling error only.
# To run the authors' own files, add --instances FOLDER.
instances:
  generate:
    jobs: [10, 50, 100, 500, 1000, 5000]
    capacity: [20, 50, 100]
    processing: {p1: [1, 20], p2: [1, n]}
    size: {s1: [1, B], s2: [0.2B, 0.4B], s3: [0.4B, 0.8B]}
    replicates: 5
    seed: 2021
models: [milp1+, flow]
time_limit: 1800
