# The grid of Muter (2020), as run by Trindade, de Araújo and Fampa: 720 instances.
# They are drawn again, so means agree with the paper's within sampling error only.
# The paper left CPLEX at its default number of threads on this grid; here a task has one.
instances:
  generate:
    jobs: [10, 20, 50, 100]
    capacity: 10
    processing: {p1: [1, 10], p2: [1, 20], p3: [1, 100]}
    size: {s1: [1, 10], s2: [2, 4], s3: [4, 8]}
    replicates: 20
    seed: 2020
models: [milp1+, flow]
time_limit: 1800
