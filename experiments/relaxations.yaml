# The LP table of Trindade, de Araújo and Fampa, on the same instances as chen2011.
# They are drawn again, so means agree with the paper's within sampling error only.
instances:
  generate:
    jobs: [10, 20, 50, 100, 300, 500]
    capacity: 10
    processing: {p1: [1, 10], p2: [1, 20]}
    size: {s1: [1, 10], s2: [2, 4], s3: [4, 8]}
    replicates: 100
    seed: 2011
models:
  - {name: milp1+, relax: true}
  - {name: flow, relax: true}
  - auto  # the optimum that the two bounds are measured against
time_limit: 1800
