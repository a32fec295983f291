# The large instances of Trindade, de Araújo and Fampa: up to 100 million jobs of few kinds.
# They are drawn again, so makespans agree with the paper's within sampling error only.
instances:
  generate:
    jobs: [1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000]
    capacity: 10
    processing: {p2: [1, 20]}
    size: {s2: [2, 4]}
    replicates: 1
    seed: 2021
models: [flow]
time_limit: 1800
